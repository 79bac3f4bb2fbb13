//! From the first request to the removal of the contact, between workerd and the native host.

use super::{ALL, array, feed, id_in_feed, person, request_id, text};
use crate::harness::{Host, Live, Trap, files_with, run, snapshot};

/// Alice asks, and Bob accepts. With `has_kills`, every command is killed at each of its requests,
/// and both edges after every step.
struct Story {
    alice: Live,
    bob: Live,
    has_kills: bool,
}

#[derive(Clone, Copy)]
enum Who {
    Alice,
    Bob,
}

impl Story {
    #[track_caller]
    fn step(&mut self, who: Who, arguments: &[&str]) -> Vec<String> {
        let live = if let Who::Alice = who { &self.alice } else { &self.bob };
        if !self.has_kills {
            live.profile.run(arguments).ok();
            return Vec::new();
        }
        let addresses = [&self.alice.address, &self.bob.address];
        let kills = Trap::run(&mut live.profile.command(arguments), &addresses);
        self.alice.restart();
        self.bob.restart();
        kills
    }

    #[track_caller]
    fn was_killed_at(&self, kills: &[String], kind: &str) {
        assert!(
            !self.has_kills || kills.iter().any(|killed_at| killed_at.ends_with(kind)),
            "{kills:?}"
        );
    }

    fn tell(hosts: [Host; 2], has_kills: bool) -> Self {
        let [mut alice, mut bob] = [("Alice", hosts[0]), ("Bob", hosts[1])]
            .map(|(name, host)| Live::named(name, host, "/", "cloudflare"));
        let gran = alice.profile.reader("Gran", "family");
        alice.profile.post("Quince", "family");
        bob.profile.post("Medlar", "friends");
        bob.profile.post("Damson", "family");
        alice.deploy();
        bob.deploy();
        let to_alice = alice.url.clone();
        let to_bob = bob.url.clone();
        let mut story = Self { alice, bob, has_kills };

        let kills =
            story.step(Who::Alice, &["connect", &to_bob, "--group", "family", "--allow", ALL]);
        story.was_killed_at(&kills, "connection_request");
        let id = request_id(&story.bob);
        let kills =
            story.step(Who::Bob, &["accept", &id, "--group", "friends", "--allow", "comment"]);
        story.was_killed_at(&kills, "connection_accept");
        assert_eq!(story.bob.profile.json(&["inbox"]), serde_json::json!([]));

        // This works although neither has deployed, and Alice has not yet read her inbox.
        assert_eq!(feed(&story.bob), ["Alice: Quince"]);
        let quince = id_in_feed(&story.bob, "Quince");
        let kills = story.step(Who::Bob, &["comment", &quince, "Mulberry"]);
        story.was_killed_at(&kills, "1.1post");
        assert_eq!(story.alice.messages(Some(&gran)), ["Mulberry", "Quince"]);
        assert_eq!(feed(&story.alice), ["Bob: Medlar"]);
        story.step(Who::Alice, &["comment", &id_in_feed(&story.alice, "Medlar"), "Blackthorn"]);

        for who in [Who::Alice, Who::Bob] {
            story.step(who, &["pull"]);
        }
        for live in [&mut story.alice, &mut story.bob] {
            let database = snapshot(&live.state());
            assert_ne!(files_with(&database, "ciphertext"), [""; 0]);
            for word in [
                "Quince",
                "Medlar",
                "Mulberry",
                "Blackthorn",
                "family",
                "friends",
                "\"k\":",
                "\"d\":",
            ] {
                assert_eq!(files_with(&database, word), [""; 0], "{word}");
            }
            live.deploy();
            assert_eq!(live.messages(None), [""; 0]);
            assert_eq!(
                array(live.profile.json(&["list"]))
                    .iter()
                    .filter(|post| post["author"].is_string())
                    .count(),
                1
            );
        }
        assert_eq!(feed(&story.bob), ["Alice: Quince", "Bob: Mulberry"]);
        assert_eq!(feed(&story.alice), ["Bob: Medlar", "Alice: Blackthorn"]);
        let readers = story.alice.profile.json(&["reader", "list"]);
        assert_eq!(array(readers.clone()).len(), 2);
        assert_eq!(
            (&readers[0]["name"], &readers[0]["contact"]["state"]),
            (&"Bob".into(), &"connected".into())
        );

        story.bob.profile.run(&["post", "--on", &to_alice, "--to", "family", "Rowan"]).ok();
        story.step(Who::Alice, &["reader", "remove", &to_bob]);
        assert_eq!(feed(&story.bob), [""; 0]);
        story.bob.profile.run(&["post", "--on", &to_alice, "Late"]).failed().says("403");
        story.alice.deploy();
        assert_eq!(story.alice.messages(Some(&gran)), ["Rowan", "Mulberry", "Quince"]);
        assert_eq!((feed(&story.bob), feed(&story.alice)), (vec![], vec![]));
        story
    }
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn from_workerd_to_native() {
    Story::tell([Host::Workerd, Host::Native], false);
}

#[test]
fn from_native_to_workerd() {
    Story::tell([Host::Native, Host::Workerd], false);
}

#[test]
#[ignore = "restarts the hosts many times; `scripts/test --long` runs it"]
fn from_workerd_to_native_with_kills() {
    Story::tell([Host::Workerd, Host::Native], true);
}

#[test]
#[ignore = "restarts the hosts many times; `scripts/test --long` runs it"]
fn from_native_to_workerd_with_kills() {
    Story::tell([Host::Native, Host::Workerd], true);
}

crate::harness::on_both_hosts!(
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    clone_and_secret_bring_back_what_a_wiped_edge_had
);

fn clone_and_secret_bring_back_what_a_wiped_edge_had(host: Host) {
    let mut alice = person("Alice", host);
    let [bob, carol, dan] = ["Bob", "Carol", "Dan"].map(|name| person(name, Host::Native));
    super::connect(&bob, &alice, "family", ALL);
    bob.profile.post("Medlar", "friends");
    bob.profile.run(&["build"]).ok();
    bob.profile.run(&["post", "--on", &alice.url, "--to", "family", "Rowan"]).ok();
    carol.profile.run(&["connect", &alice.url, "--group", "friends"]).ok();
    alice.profile.run(&["connect", &dan.url, "--group", "family"]).ok();
    alice.profile.run(&["pull"]).ok();
    alice.profile.commit().ok();

    let database = snapshot(&alice.state());
    let keys = super::guest::Guest::of(&bob).keys(&alice);
    assert_eq!(keys.keys().count(), 2);
    for key in keys.keys() {
        assert_eq!(files_with(&database, &spxp::base64url::encode(key.expose())), [""; 0]);
        assert!(database.values().all(|file| file.windows(32).all(|bytes| bytes != key.expose())));
    }
    assert_eq!(files_with(&snapshot(&alice.profile.path("content")), "Rowan"), [""; 0]);

    alice.kill();
    let clone = alice.profile.shallow_clone();
    run(&mut clone.command(&["key", "import"]), alice.profile.secret()).ok();
    alice.profile = clone;
    if host == Host::Workerd {
        alice.profile.run(&["worker"]).ok();
    }
    alice.deploy();
    assert_eq!(feed(&bob), ["Bob: Rowan"]);
    assert_eq!(text(&alice.profile.json(&["inbox"])[0]["name"]), "Carol");
    assert_eq!(feed(&alice), ["Bob: Medlar"]);
    bob.profile.run(&["comment", &id_in_feed(&bob, "Rowan"), "Again"]).ok();
    dan.profile.run(&["accept", &request_id(&dan), "--group", "friends"]).ok();
    assert_eq!(feed(&dan), ["Bob: Rowan", "Bob: Again"]);
}
