//! For each page with commands: what its reader starts with, and what they have in the end.

use serde_json::{Value, json};
use signpost_generator::DEFAULT_PORT;

use super::Page;
use super::terminal::Terminal;
use crate::friends::{id_in_feed, request_id};
use crate::harness::{Live, checkout, copy};
use crate::messages::conversation;

/// Makes a test of each page, from a function that is given the page's name.
macro_rules! pages {
    ($($name:literal => $test:ident,)*) => {
        const PAGES: &[&str] = &[$($name),*];
        mod commands_work {
            $(#[test] fn $test() { super::$test($name) })*
        }
    };
}

pages! {
    "README.md" => readme,
    "docs/guide/direct.md" => direct,
    "docs/guide/friends.md" => friends,
    "docs/guide/messages.md" => messages,
    "docs/guide/moving.md" => moving,
    "docs/guide/photos.md" => photos,
    "docs/guide/pings.md" => pings,
    "docs/guide/privacy.md" => privacy,
    "docs/guide/publishing.md" => publishing,
    "docs/internals/threats.md" => threats,
    "docs/reference/trust-ping.md" => trust_ping,
}

#[test]
fn every_page_with_commands_is_run() {
    let pages = Page::all().into_iter().filter(|page| !page.blocks().is_empty());
    let (mut found, mut listed): (Vec<_>, _) =
        (pages.map(|page| page.name).collect(), PAGES.to_vec());
    found.sort_unstable();
    listed.sort_unstable();
    assert_eq!(found, listed);
}

fn photo() -> Vec<u8> {
    std::fs::read(checkout().join("content/sunflower.jpg")).unwrap()
}

fn inbox(live: &Live) -> Value {
    live.profile.json(&["inbox", "--peek"])
}

/// What the link that was printed opens in the preview, which a test cannot give the usual port.
fn opened_by_the_link(terminal: &Terminal) -> Vec<String> {
    let link = terminal.output.lines().find(|line| line.contains("#r=")).unwrap();
    let key = link.strip_prefix(&format!("http://127.0.0.1:{DEFAULT_PORT}/")).unwrap();
    let view = terminal.alice.profile.view_of(&format!("{}{key}", terminal.served()), None);
    view.messages().into_iter().map(String::from).collect()
}

fn readme(page: &str) {
    let mut terminal = Terminal::of_a_newcomer();
    copy(&checkout().join("content"), &terminal.alice.profile.path("content"));
    terminal.alice.profile.write("../steps.jpg", photo());
    terminal.follow(
        page,
        &[
            ("cargo run --release --", |_| "signpost".into()),
            ("scripts/test", |_| format!("test -x '{}/scripts/test'", checkout().display())),
            ("cargo install --locked --path cli", |_| "signpost --version".into()),
        ],
    );
    assert_eq!(opened_by_the_link(&terminal), ["Mila walked today", "Hello, world"]);
}

#[test]
fn four_commands_of_the_readme_lead_to_a_private_post_that_its_link_opens() {
    let lines = Page::named("README.md").blocks().concat();
    let mut terminal = Terminal::of_a_newcomer();
    terminal.alice.profile.write("../steps.jpg", photo());
    let is_needed = |line: &&str| {
        let starts = ["cd ", "signpost init", "signpost reader add", "signpost serve --as"];
        starts.iter().any(|start| line.starts_with(start)) || line.contains(" --to ")
    };
    let lines = lines.iter().map(|line| line.split(" # ").next().unwrap().trim());
    let lines: Vec<_> = lines.filter(is_needed).collect();
    assert!(lines.iter().filter(|line| !line.starts_with("cd ")).count() <= 4, "{lines:?}");
    for line in lines {
        terminal.enter(false, line);
    }

    assert_eq!(opened_by_the_link(&terminal), ["Mila walked today"]);
    assert_eq!(terminal.alice.profile.view_of(terminal.served(), None).messages(), [""; 0]);
    // This is where the pages of `serve --as` get the link from.
    let mut preview = ureq::get(format!("{}_preview", terminal.served())).call().unwrap();
    let preview: Value = serde_json::from_reader(preview.body_mut().as_reader()).unwrap();
    terminal.has_shown(&format!("#r={}\n", preview["link"].as_str().unwrap()));
}

fn friends(page: &str) {
    let mut terminal = Terminal::new();
    for (live, text, audience) in
        [(&mut terminal.bob, "Plum jam", "family"), (&mut terminal.carol, "Slow trains", "public")]
    {
        live.profile.post(text, audience);
        live.deploy();
    }
    let robot = spxp::SigningKey::from_seed("robot".to_owned().into(), &[1; 32]).public_key();
    terminal.alice.profile.write("robot.jwk", json!(robot).to_string());
    terminal.follow(
        page,
        &[
            ("964cc268", |it| request_id(&it.bob)),
            ("24b7a460", |it| id_in_feed(&it.alice, "Plum jam")),
        ],
    );
    terminal.has_shown("Slow trains");
    let inbox = inbox(&terminal.bob).to_string();
    for message in ["Save me a jar", "👍", "Happy birthday!"] {
        assert!(inbox.contains(message), "{inbox}");
    }
    let certificate = terminal.alice.profile.read("certificate.json");
    assert_eq!(serde_json::from_str::<Value>(&certificate).unwrap()["publicKey"], json!(robot));
}

fn moving(page: &str) {
    let mut terminal = Terminal::new();
    // A record needs a domain. Only the name server of the test is asked about it.
    terminal.follow(page, &[("alice.example.org", |_| "alice.test".into())]);
    assert!(terminal.alice.profile.read("moved/spxp.json").contains("https://alice.test/"));
    terminal.has_shown("spxp-public-profile-key.alice.test. IN TXT");
}

fn photos(page: &str) {
    let mut terminal = Terminal::new();
    // A file is known by its contents, so these need no converter.
    let clip = std::fs::read(checkout().join("tests/fixtures/clip.mp4")).unwrap();
    for (name, bytes) in [("0412.HEIC", photo()), ("0413.HEIC", photo()), ("0420.MOV", clip)] {
        terminal.alice.profile.write(&format!("IMG_{name}"), bytes);
    }
    terminal.follow(page, &[]);
    let profile = &terminal.alice.profile;
    let link = profile.reader("Gran", "family");
    assert_eq!(profile.view(Some(&link)).each("type"), ["video", "photo", "photo"]);
    assert_eq!(profile.view(None).each("type"), ["video"]);
}

fn pings(page: &str) {
    let mut terminal = Terminal::new();
    terminal.bob.profile.run(&["follow", &terminal.alice.url]).ok();
    terminal
        .follow(page, &[("3f2a", |it| inbox(&it.alice)[0]["id"].as_str().unwrap()[..4].into())]);
    terminal.has_shown("Or eight");
    assert_eq!(inbox(&terminal.alice)[0]["state"], "responded");
}

fn privacy(page: &str) {
    let mut terminal = Terminal::new();
    terminal.follow(page, &[]);
    terminal.has_shown("#r=");
    let profile = &terminal.alice.profile;
    assert_eq!(profile.json(&["reader", "list"]), json!([]));
    assert_eq!(
        profile.json(&["group", "list"])[0],
        json!({ "name": "close", "in": [], "readers": [] })
    );
}

fn publishing(page: &str) {
    let mut terminal = Terminal::new();
    terminal.alice.profile.post("Hello", "public");
    terminal.alice.deploy();
    terminal.alice.kill();
    terminal.follow(page, &[]);
    terminal.alice.address.point_at(Some(terminal.served()));
    assert_eq!(terminal.alice.messages(None), ["Hello"]);
}

fn trust_ping(page: &str) {
    let mut terminal = Terminal::new();
    terminal.follow(page, &[]);
    terminal.has_shown("the pinged key: yes");
}

fn messages(page: &str) {
    let mut terminal = Terminal::new();
    let bob = &terminal.bob.profile;
    bob.run(&["follow", &terminal.alice.url]).ok();
    bob.run(&["pull"]).ok();
    terminal.alice.profile.write("bob.json", bob.run(&["card", "export"]).ok().stdout);
    terminal.follow(page, &[]);
    assert_eq!(conversation(&terminal.bob.profile), ["< The key is under the mat", "< Hello"]);
}

fn direct(page: &str) {
    let mut terminal = Terminal::new();
    terminal.bob.profile.run(&["follow", &terminal.alice.url]).ok();
    terminal.alice.profile.run(&["follow", &terminal.bob.url]).ok();
    terminal.follow(
        page,
        &[
            ("cargo install --locked --path peer", |_| "signpost-peer --version".into()),
            ("/ip4/127.0.0.1/tcp/40123", |it| it.served().into()),
            ("0.0.0.0", |_| "127.0.0.1".into()),
            ("4001", |_| "0".into()),
        ],
    );
    terminal.has_shown("delivered (direct)");
    terminal.has_shown("\"ok\": true");
}

fn threats(page: &str) {
    let mut terminal = Terminal::new();
    let old = terminal.alice.profile.secret();
    terminal.follow(page, &[]);
    assert!(terminal.output.contains("SIGNPOST-KEY-1") && !terminal.output.contains(&old));
}
