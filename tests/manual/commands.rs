//! Runs the commands of each page. A test sets up what the page's reader starts with, and checks
//! what they have in the end.

use serde_json::{Value, json};

use super::first_steps::{GO_LIVE, photo, readme, tutorial};
use super::page::Page;
use super::terminal::{Terminal, Typist};
use crate::answering::Relative;
use crate::friends::{id_in_feed, request_id};
use crate::harness::{Live, Store, checkout};
use crate::messages::conversation;

/// Makes a test of each page, from a function that is given that page.
macro_rules! pages {
    ($($name:literal => $test:ident,)*) => {
        const PAGES: &[&str] = &[$($name),*];
        mod work_as_written_in {
            $(#[test] fn $test() { super::$test(&super::Page::named($name)) })*
        }
    };
}

pages! {
    "README.md" => readme,
    "docs/guide/bucket.md" => bucket,
    "docs/guide/chats.md" => chats,
    "docs/guide/comments.md" => comments,
    "docs/guide/direct.md" => direct,
    "docs/guide/friends.md" => friends,
    "docs/guide/git-push.md" => git_push,
    "docs/guide/installing.md" => installing,
    "docs/guide/leaving.md" => leaving,
    "docs/guide/messages.md" => messages,
    "docs/guide/moving-in.md" => moving_in,
    "docs/guide/moving.md" => moving,
    "docs/guide/notifications.md" => notifications,
    "docs/guide/phone.md" => phone,
    "docs/guide/photos.md" => photos,
    "docs/guide/pings.md" => pings,
    "docs/guide/publishing.md" => publishing,
    "docs/guide/readers.md" => readers,
    "docs/guide/sealing.md" => sealing,
    "docs/guide/secret.md" => secret,
    "docs/guide/tutorial.md" => tutorial,
    "docs/guide/upgrading.md" => upgrading,
    "docs/guide/writing.md" => writing,
    "docs/reference/trust-ping.md" => trust_ping,
}

#[test]
fn every_page_with_commands_is_run() {
    let pages = Page::all().into_iter().filter(|page| !page.blocks().is_empty());
    let mut found: Vec<_> = pages.map(|page| page.name).collect();
    let mut listed = PAGES.to_vec();
    found.sort_unstable();
    listed.sort_unstable();
    assert_eq!(found, listed);
}

fn inbox(live: &Live) -> Value {
    live.profile.json(&["inbox", "--peek"])
}

fn writing(page: &Page) {
    let mut terminal = Terminal::new();
    let edit = |_: &Terminal| "EDITOR='echo Bring wine >>' signpost edit".into();
    terminal.follow(page, &[("signpost edit", edit)]);
    let profile = &terminal.alice.profile;
    let link = profile.reader("Gran", "family");
    terminal.has_shown("Supper");
    assert_eq!(profile.view(Some(&link)).messages(), ["The first tomatoes are ripe"]);
}

fn sealing(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.alice.profile.write_post("2025-05-24-steps.md", "audience: family", "Mila walked");
    terminal.follow(page, &[]);
    let profile = &terminal.alice.profile;
    profile.git(&["log", "--patch"]).ok().says("content/sealed/").never_says("Mila walked");
    assert!(profile.read("content/posts/2025-05-24-steps.md").contains("Mila walked"));
}

/// `tests/installing.rs` runs the install script itself.
fn installing(page: &Page) {
    let mut terminal = Terminal::of_a_newcomer();
    let download =
        "curl -fsSL https://github.com/OWNER/signpost/releases/latest/download/install.sh";
    terminal.follow(page, &[(download, |_| "echo".into())]);
    terminal.has_shown(env!("CARGO_PKG_VERSION"));
}

fn git_push(page: &Page) {
    let mut terminal = Terminal::new();
    // A static host's deploy goes to the remote, and so needs no Cloudflare.
    terminal.alice.profile.replace("content/profile.toml", "\"cloudflare\"", "\"static\"");
    terminal.follow(page, &[]);
    terminal.alice.profile.git(&["ls-remote", "origin"]).ok().says("gh-pages").says("main");
}

fn upgrading(page: &Page) {
    let mut terminal = Terminal::new();
    let route = ", \"/v1/*\"";
    let hook = terminal.alice.profile.path(".git/hooks/pre-commit");
    terminal.alice.profile.replace("wrangler.toml", route, "");
    std::fs::remove_file(&hook).unwrap();
    terminal.follow(page, &[]);
    assert!(terminal.alice.profile.read("wrangler.toml").contains(route));
    assert!(hook.exists());
}

fn friends(page: &Page) {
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
            ("964cc268", |terminal| request_id(&terminal.bob)),
            ("24b7a460", |terminal| id_in_feed(&terminal.alice, "Plum jam")),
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

fn bucket(page: &Page) {
    fn endpoint(terminal: &Terminal) -> String {
        terminal.store.as_ref().unwrap().address.origin.clone()
    }
    let mut terminal = Terminal::new();
    terminal.store = Some(Store::start());
    terminal.alice.profile.write("../a.jpg", photo());
    terminal.enter(Typist::Alice, "signpost post Swing --to family --photo ../a.jpg");
    terminal.follow(
        page,
        &[
            ("https://ACCOUNT.r2.cloudflarestorage.com", endpoint),
            ("https://photos.example.com", |terminal| format!("{}/photos", endpoint(terminal))),
            // Her own server has `site/` as soon as it is built.
            ("signpost deploy", |_| "signpost bucket sync".into()),
        ],
    );
    terminal.has_shown("Moved 1 file (1 MB) back");
}

fn moving(page: &Page) {
    let mut terminal = Terminal::new();
    // A record needs a domain. Only the name server of the test is asked about it.
    terminal.follow(page, &[("alice.example.org", |_| "alice.test".into())]);
    assert!(terminal.alice.profile.read("moved/spxp.json").contains("https://alice.test/"));
    terminal.has_shown("spxp-public-profile-key.alice.test. IN TXT");
}

fn photos(page: &Page) {
    const SMALL_PICTURE: &str = "<svg xmlns='http://www.w3.org/2000/svg'/>";
    let mut terminal = Terminal::new();
    // Signpost knows a file by its contents and not its name, so these need no converter.
    let clip = std::fs::read(checkout().join("tests/fixtures/clip.mp4")).unwrap();
    for (name, bytes) in [("0412.HEIC", photo()), ("0413.HEIC", photo()), ("0420.MOV", clip)] {
        terminal.alice.profile.write(&format!("IMG_{name}"), bytes);
    }
    for name in ["../Pictures/seaside/1.jpg", "../Pictures/seaside/2.jpg", "cake.jpg"] {
        terminal.alice.profile.write(name, SMALL_PICTURE);
    }
    terminal.follow(page, &[]);
    let profile = &terminal.alice.profile;
    let link = profile.reader("Gran", "family");
    assert_eq!(profile.view(Some(&link)).each("type"), ["video", "photo", "photo"]);
    assert_eq!(profile.view(None).each("type"), ["video"]);
    let friend = profile.reader("Bob", "friends");
    assert_eq!(profile.view(Some(&friend)).messages()[0], "Sand and cake");
}

fn moving_in(page: &Page) {
    let mut terminal = Terminal::new();
    let alice = &terminal.alice.profile;
    alice.write("../old-blog/hugo.toml", "");
    alice.write("../old-blog/content/posts/2020-01-01-plum.md", "Plum jam");
    alice.draw("../one/a.jpg", &json!({}));
    alice.write("../two/one/a.jpg.json", r#"{"photoTakenTime": {"timestamp": "1719050000"}}"#);
    for (archive, folder) in [("../takeout-001.zip", "../one"), ("../takeout-002.zip", "../two")] {
        crate::harness::run(
            alice.program("python3").args(["-m", "zipfile", "-c", archive, folder]),
            "",
        )
        .ok();
    }
    alice.draw("../uploads/a.jpg", &json!({}));
    alice.write(
        "../blog.xml",
        "<rss xmlns:wp='http://wordpress.org/export/1.2/'><item><title>Pear jam</title><wp:status>publish</wp:status>\
         <wp:post_type>post</wp:post_type><wp:post_date>2021-01-01 10:00:00</wp:post_date></item></rss>",
    );
    terminal.follow(page, &[]);
    let listed = terminal.alice.profile.json(&["list"]);
    let audiences = [0, 1, 2].map(|index| listed[index]["audience"][0].clone());
    assert_eq!(audiences, ["family", "public", "public"]);
}

fn leaving(page: &Page) {
    let mut terminal = Terminal::new();
    for live in [&terminal.alice, &terminal.bob] {
        live.profile.post("Plum jam", "family");
    }
    terminal.bob.profile.reader("Alice", "family");
    terminal.bob.deploy();
    let link = |terminal: &Terminal| {
        terminal.bob.profile.json(&["reader", "link", "Alice"])["link"].as_str().unwrap().into()
    };
    terminal.follow(page, &[("https://bob.example.org/#r=…", link)]);
    for folder in ["my-posts", "bobs-posts"] {
        assert!(
            terminal.alice.profile.read(&format!("../{folder}/index.html")).contains("Plum jam")
        );
    }
}

fn pings(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.bob.profile.run(&["follow", &terminal.alice.url]).ok();
    let short_id =
        |terminal: &Terminal| inbox(&terminal.alice)[0]["id"].as_str().unwrap()[..4].into();
    terminal.follow(page, &[("3f2a", short_id)]);
    terminal.has_shown("Or eight");
    assert_eq!(inbox(&terminal.alice)[0]["state"], "responded");
}

fn readers(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.follow(page, &[]);
    terminal.has_shown("#r=");
    let profile = &terminal.alice.profile;
    let readers = profile.json(&["reader", "list"]);
    let names: Vec<_> = readers.as_array().unwrap().iter().map(|reader| &reader["name"]).collect();
    assert_eq!(names, ["Gran", "Sitter"]);
    assert_eq!(
        profile.json(&["group", "list"])[0],
        json!({ "name": "close", "in": [], "readers": [] })
    );
}

fn comments(page: &Page) {
    let mut terminal = Terminal::new();
    let alice = &mut terminal.alice;
    alice.profile.post("First steps", "family");
    let gran = Relative::add(&alice.profile, &["Gran", "--group", "family"]);
    alice.deploy();
    let post = gran.find(alice, "/message", "First steps");
    gran.send(alice, &gran.comment(alice, &post, "Lovely"));
    let comment = |terminal: &Terminal| inbox(&terminal.alice)[0]["id"].as_str().unwrap().into();
    let [allowing, answering] = page.split_at("Read, answer and keep what they write");
    terminal.follow(&allowing, &[]);
    terminal.has_shown("Others see them as Aunt Maggie");
    terminal.follow(&answering, &[("24b7a460", comment)]);
    terminal.alice.deploy();
    let thread = gran.thread(&terminal.alice, &post);
    assert_eq!(thread, ["Gran: Lovely", "Alice: She did it all by herself"]);
}

/// `tests/browser/posting.test.js` does what the page says of the phone itself.
fn phone(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.follow(page, &[]);
    terminal.has_shown("posts for groups");
    assert_eq!(terminal.alice.profile.json(&["device", "list"]), json!([]));
}

fn notifications(page: &Page) {
    let mut newcomer = Terminal::of_a_newcomer();
    newcomer.alice.profile.run(&["init", "--name", "Alice"]).ok();
    newcomer.sign_up();
    newcomer.enter(Typist::Alice, "signpost go-live --backed-up --reader Gran --group family");
    newcomer.follow(page, &[]);
    newcomer.has_shown("no visit yet");
}

fn publishing(page: &Page) {
    let [on_cloudflare, at_home] = page.split_at("Run your own server");
    let mut newcomer = Terminal::of_a_newcomer();
    newcomer.alice.profile.run(&["init", "--name", "Alice"]).ok();
    newcomer.sign_up();
    newcomer.follow(&on_cloudflare, &[GO_LIVE]);
    newcomer.has_shown("live at https://alice-signpost.family.workers.dev/");

    let mut terminal = Terminal::new();
    terminal.alice.profile.post("Hello", "public");
    terminal.alice.deploy();
    terminal.alice.kill();
    terminal.follow(&at_home, &[]);
    terminal.alice.address.point_at(Some(terminal.served()));
    assert_eq!(terminal.alice.messages(None), ["Hello"]);
}

fn trust_ping(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.follow(page, &[]);
    terminal.has_shown("the pinged key: yes");
}

fn messages(page: &Page) {
    let mut terminal = Terminal::new();
    let bob = &terminal.bob.profile;
    bob.run(&["follow", &terminal.alice.url]).ok();
    bob.run(&["pull"]).ok();
    terminal.alice.profile.write("bob.json", bob.run(&["card", "export"]).ok().stdout);
    terminal.follow(page, &[]);
    assert_eq!(conversation(&terminal.bob.profile), ["< The key is under the mat", "< Hello"]);
}

fn chats(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.bob.profile.run(&["follow", &terminal.alice.url]).ok();
    for member in [&terminal.bob, &terminal.carol] {
        member.profile.run(&["pull"]).ok();
    }
    terminal.follow(page, &[]);
    terminal.has_shown("│ I will bring tea");
    terminal.bob.profile.run(&["inbox"]).ok().says("Alice removed you");
}

fn direct(page: &Page) {
    let mut terminal = Terminal::new();
    terminal.bob.profile.run(&["follow", &terminal.alice.url]).ok();
    terminal.alice.profile.run(&["follow", &terminal.bob.url]).ok();
    terminal.follow(
        page,
        &[
            ("cargo install --locked --path peer", |_| "signpost-peer --version".into()),
            ("/ip4/127.0.0.1/tcp/40123", |terminal| terminal.served().into()),
            ("0.0.0.0", |_| "127.0.0.1".into()),
            ("4001", |_| "0".into()),
        ],
    );
    terminal.has_shown("delivered (direct)");
    terminal.has_shown("\"ok\": true");
}

fn secret(page: &Page) {
    let mut terminal = Terminal::new();
    let [backing_up, replacing] = page.split_at("Replace a leaked secret");
    let old = terminal.alice.profile.secret();
    terminal.follow(&backing_up, &[]);
    terminal.has_shown(&old);

    terminal.output.clear();
    terminal.follow(&replacing, &[]);
    assert!(terminal.output.contains("SIGNPOST-KEY-1") && !terminal.output.contains(&old));
}
