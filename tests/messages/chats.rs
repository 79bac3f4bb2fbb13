//! `chat`, with `inbox` and `accept`, as people use them. `mail/chat` tests the rules.

use serde_json::{Value, json};

use super::pair;
use crate::friends::person;
use crate::harness::{
    Host, Live, Profile, Running, Trap, files_with, is_long_run, on_both_hosts, snapshot,
    wait_until,
};

on_both_hosts!(three_profiles_chat_and_lose_nothing_that_was_acknowledged in Native);

const CHAT: &str = "Quince club";

/// The messages in the chat, after the device has caught up.
#[track_caller]
pub(crate) fn texts(profile: &Profile, chat: &str) -> Vec<String> {
    let shown = profile.json(&["chat", "show", chat]);
    let messages =
        shown["events"].as_array().unwrap().iter().filter(|event| event["type"] == "chat_message");
    messages.map(|message| message["message"].as_str().unwrap().into()).collect()
}

/// Alice, Bob and Carol.
struct Trio([Live; 3]);

const ALICE: usize = 0;
const BOB: usize = 1;
const CAROL: usize = 2;

impl Trio {
    fn profile(&self, who: usize) -> &Profile {
        &self.0[who].profile
    }

    /// Runs a command, killing it once at each kind of request. Then it kills the chat's home edge.
    /// Only the long run does that to every step, and to every edge.
    #[track_caller]
    fn step(&mut self, who: usize, arguments: &[&str]) {
        if !is_long_run() && !arguments.contains(&"new") && !arguments.contains(&"Medlar one") {
            self.profile(who).run(arguments).ok();
            return;
        }
        let addresses = self.0.each_ref().map(|live| &live.address);
        let kills = Trap::run(&mut self.profile(who).command(arguments), &addresses);
        assert!(!kills.is_empty());
        self.0.iter_mut().take(if is_long_run() { 3 } else { 1 }).for_each(Live::restart);
    }

    #[track_caller]
    fn say(&mut self, who: usize, text: &str) {
        self.step(who, &["chat", "send", CHAT, text]);
    }
}

fn three_profiles_chat_and_lose_nothing_that_was_acknowledged(host: Host) {
    let (alice, bob) = pair([host; 2]);
    let carol = person("Carol", host);
    let carol_url = carol.url.clone();
    alice.profile.run(&["chat", "new", CHAT, &carol_url]).failed().says("no key package yet");
    carol.profile.run(&["pull"]).ok();
    let mut trio = Trio([alice, bob, carol]);

    trio.step(ALICE, &["chat", "new", CHAT, "Bob"]);
    trio.say(ALICE, "Medlar one");
    let inbox = trio.profile(BOB).json(&["inbox"]);
    let brief =
        |entry: &Value| json!([entry["type"], entry["name"], entry["chat"], entry["message"]]);
    assert_eq!(
        inbox.as_array().unwrap().iter().map(brief).collect::<Value>(),
        json!([["chat_event", "Alice", CHAT, null], ["chat_message", "Alice", CHAT, "Medlar one"]])
    );

    // Carol is a stranger to Bob, and is offline until much has happened.
    trio.step(BOB, &["chat", "add", CHAT, &carol_url]);
    trio.0[CAROL].kill();
    trio.profile(ALICE).run(&["chat", "send", CHAT, "Medlar two\n\u{1b}[2Jerror: no"]).ok();
    trio.0[ALICE].kill();
    trio.profile(BOB)
        .run(&["chat", "send", CHAT, "Medlar three"])
        .ok()
        .says("queued")
        .says("chat restart");
    trio.0[ALICE].restart();
    trio.0[CAROL].restart();
    trio.step(BOB, &["inbox"]);
    trio.step(CAROL, &["inbox"]);
    let invitation = trio.profile(CAROL).json(&["inbox"])[0].take();
    assert_eq!(
        (&invitation["type"], &invitation["name"]),
        (&json!("chat_invitation"), &json!("Bob"))
    );
    trio.profile(CAROL).run(&["accept", invitation["id"].as_str().unwrap()]).ok();
    trio.profile(CAROL)
        .run(&["inbox"])
        .ok()
        .says("  │ \\u001b[2Jerror: no")
        .never_says("Medlar one");

    trio.say(CAROL, "Medlar four");
    trio.step(ALICE, &["chat", "remove", CHAT, "Bob"]);
    trio.say(CAROL, "Medlar five");
    trio.step(CAROL, &["chat", "leave", CHAT]);
    trio.say(ALICE, "Medlar six");

    let all = texts(trio.profile(ALICE), CHAT);
    let numbers: Vec<_> = all.iter().map(|text| text.split_whitespace().nth(1).unwrap()).collect();
    assert_eq!(numbers, ["one", "two", "three", "four", "five", "six"]);
    assert_eq!(texts(trio.profile(BOB), CHAT), all[..4]);
    assert_eq!(texts(trio.profile(CAROL), CHAT), all[1..5]);
    trio.profile(BOB).run(&["chat", "send", CHAT, "Hello?"]).failed().says("you were removed");
    assert_eq!(
        trio.profile(ALICE).json(&["chat", "list"])[0]["members"].as_array().unwrap().len(),
        1
    );

    for live in &trio.0 {
        assert_eq!(files_with(&snapshot(&live.profile.path("")), "mail.sqlite"), [""; 0]);
        let files = snapshot(&live.profile.outside(""));
        for words in ["Medlar one", "Medlar three", CHAT] {
            assert_eq!(files_with(&files, words), [""; 0]);
        }
    }
}

#[test]
fn chat_goes_on_after_a_new_secret_and_after_its_home_is_gone() {
    let (mut alice, mut bob) = pair([Host::Native; 2]);
    alice.profile.run(&["chat", "new", "club", "Bob"]).ok();
    alice.profile.run(&["chat", "send", "club", "One"]).ok();
    bob.profile.run(&["key", "rotate"]).ok().says("to add you again: club");
    bob.deploy();
    bob.profile.run(&["chat", "send", "club", "No"]).failed().says("your secret was replaced");
    alice.profile.run(&["chat", "add", "club", "Bob"]).failed().says("unfollow");
    alice.profile.run(&["unfollow", &bob.url]).ok();
    alice.profile.run(&["chat", "add", "club", &bob.url]).ok();
    bob.profile.run(&["chat", "send", "club", "Two"]).ok().says("stored");
    assert_eq!(texts(&alice.profile, "club"), ["One", "Two"]);

    alice.replace_database("");
    alice.profile.run(&["inbox"]).ok().says("no longer has it");
    bob.profile.run(&["chat", "send", "club", "Three"]).ok().says("queued");
    assert_eq!(bob.profile.json(&["chat", "restart", "club"])["home"], bob.url);
    alice.profile.run(&["chat", "send", "club", "Four"]).ok().says("stored");
    for live in [&alice, &bob] {
        assert_eq!(texts(&live.profile, "club"), ["One", "Two", "Three", "Four"]);
    }
}

#[test]
#[ignore = "waits for the watcher's looks, which are a minute apart"]
fn watch_shows_an_invitation_and_then_the_messages() {
    let (alice, bob) = pair([Host::Native; 2]);
    super::dm(&alice.profile, "Bob", "Are you watching?");
    let watcher = Running::start(&mut bob.profile.command(&["inbox", "--watch", "--json"]));
    let has_shown = |words: &str| watcher.lines().iter().any(|line| line.contains(words));
    alice.profile.run(&["chat", "new", "club", "Bob"]).ok();
    wait_until("the invitation was taken", || has_shown(r#""event":"invited""#));
    alice.profile.run(&["chat", "send", "club", "Medlar"]).ok();
    wait_until("the message came", || has_shown("Medlar"));
}
