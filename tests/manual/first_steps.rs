//! Follows the README and the tutorial as a newcomer would, who starts with no profile.

use serde_json::Value;
use signpost_generator::DEFAULT_PORT;

use super::page::Page;
use super::terminal::{StandIn, Terminal, Typist};
use crate::harness::{Picture, checkout, copy, files_with, snapshot};

/// The tests have built the binary already.
const INSTALL: StandIn = (
    "curl -fsSL https://github.com/OWNER/signpost/releases/latest/download/install.sh | sh",
    |_| "signpost --version".into(),
);

/// With no terminal, a flag answers the question about the secret.
pub(super) const GO_LIVE: StandIn = ("signpost go-live", |_| "signpost go-live --backed-up".into());

pub(super) fn photo() -> Vec<u8> {
    std::fs::read(checkout().join("content/sunflower.jpg")).unwrap()
}

fn newcomer_with_a_photo() -> Terminal {
    let terminal = Terminal::of_a_newcomer();
    terminal.alice.profile.write("../steps.jpg", photo());
    terminal
}

/// What the printed link opens in the preview. The link has the usual port, which a test cannot
/// take, so its key is tried at the preview's own address.
fn opened_by_the_link(terminal: &Terminal) -> Vec<String> {
    let link = terminal.output.lines().find(|line| line.contains("#r=")).unwrap();
    let key = link.strip_prefix(&format!("http://127.0.0.1:{DEFAULT_PORT}/")).unwrap();
    let view = terminal.alice.profile.view_of(&format!("{}{key}", terminal.served()), None);
    view.messages().into_iter().map(String::from).collect()
}

pub(super) fn readme(page: &Page) {
    assert_eq!(page.blocks()[0].len(), 5);
    let mut terminal = newcomer_with_a_photo();
    terminal.sign_up();
    copy(&checkout().join("content"), &terminal.alice.profile.outside("clone/content"));
    terminal.follow(
        page,
        &[
            ("scripts/run serve", |_| "signpost serve -C ~/clone".into()),
            ("scripts/test", |_| format!("test -x '{}/scripts/test'", checkout().display())),
            INSTALL,
            GO_LIVE,
        ],
    );
    let link = terminal.output.split_whitespace().find(|word| word.contains("#r=")).unwrap();
    assert_eq!(terminal.view_online(link).each("type"), ["photo"]);
}

pub(super) fn tutorial(page: &Page) {
    let [at_home, going_online] = page.split_at("7. Put the site online");
    let mut terminal = newcomer_with_a_photo();
    terminal.follow(&at_home, &[INSTALL]);
    assert_eq!(opened_by_the_link(&terminal), ["Mila walked today", "Hello, world"]);

    terminal.alice.profile = terminal.alice.profile.beside("my-profile");
    terminal.sign_up();
    terminal.follow(&going_online, &[GO_LIVE]);

    let profile = &terminal.alice.profile;
    let link = terminal.output.lines().last().unwrap();
    let seen_by_grandma = terminal.view_online(link);
    assert_eq!(seen_by_grandma.messages(), ["Mila walked today", "Hello, world"]);
    let opened_photo = profile.fetch(&seen_by_grandma.posts()[0]["full"]);
    assert!(Picture::of(&opened_photo).looks_like(&Picture::of(&photo())));
    assert_eq!(terminal.view_online(link.split('#').next().unwrap()).messages(), ["Hello, world"]);
    assert_eq!(files_with(&snapshot(&profile.path("")), "Mila walked"), [""; 0]);
}

#[test]
fn four_commands_of_the_tutorial_lead_to_a_private_post_that_its_link_opens() {
    let lines = Page::named("docs/guide/tutorial.md").blocks().concat();
    let mut terminal = newcomer_with_a_photo();
    let is_needed = |line: &&str| {
        let starts = ["cd ", "signpost init", "signpost reader add", "signpost serve --as"];
        starts.iter().any(|start| line.starts_with(start)) || line.contains(" --to ")
    };
    let lines = lines.iter().map(|line| line.split(" # ").next().unwrap().trim());
    let lines: Vec<_> = lines.filter(is_needed).collect();
    assert!(lines.iter().filter(|line| !line.starts_with("cd ")).count() <= 4, "{lines:?}");
    for line in lines {
        terminal.enter(Typist::Alice, line);
    }

    assert_eq!(opened_by_the_link(&terminal), ["Mila walked today"]);
    assert_eq!(terminal.alice.profile.view_of(terminal.served(), None).messages(), [""; 0]);
    // The pages of `serve --as` get the link from this address.
    let mut preview = ureq::get(format!("{}_preview", terminal.served())).call().unwrap();
    let preview: Value = serde_json::from_reader(preview.body_mut().as_reader()).unwrap();
    terminal.has_shown(&format!("#r={}\n", preview["link"].as_str().unwrap()));
}
