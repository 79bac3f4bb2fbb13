//! `dm`, `inbox`, `mailbox` and `card`, as people use them.

use serde_json::json;

use super::{conversation, dm, pair, peer_of};
use crate::friends::person;
use crate::harness::{
    Host, Live, Profile, Running, Trap, checkout, copy, files_with, on_both_hosts, run, snapshot,
    wait_until,
};

on_both_hosts!(
    message_outlives_a_kill_and_is_readable_on_no_disk in Native,
    sessions_hold_with_the_python_libraries_in_both_roles in Native
);

const NATIVE: [Host; 2] = [Host::Native; 2];

fn message_outlives_a_kill_and_is_readable_on_no_disk(host: Host) {
    let (alice, mut bob) = pair([Host::Native, host]);
    assert_eq!(dm(&alice.profile, &bob.url, "Quince"), "stored");
    bob.restart();
    let waiting = snapshot(&bob.state());
    assert!(!files_with(&waiting, "rpc_request").is_empty());
    assert_eq!(conversation(&bob.profile), ["< Quince"]);
    assert_eq!(dm(&bob.profile, "alice", "Medlar"), "stored");
    assert_eq!(conversation(&alice.profile), ["> Quince: delivered", "< Medlar"]);
    assert_eq!(conversation(&bob.profile), ["< Quince", "> Medlar: delivered"]);

    for live in [&alice, &bob] {
        live.profile.run(&["pull"]).ok();
        assert_eq!(files_with(&snapshot(&live.profile.path("")), "mail.sqlite"), [""; 0]);
    }
    for files in [waiting, snapshot(&alice.profile.outside("")), snapshot(&bob.profile.outside(""))]
    {
        // The last word is how a payload starts in Base64.
        for word in ["Quince", "Medlar", "eyJtZXNzYWdlX2lk"] {
            assert_eq!(files_with(&files, word), [""; 0]);
        }
    }
}

fn sessions_hold_with_the_python_libraries_in_both_roles(host: Host) {
    let alice = person("Alice", host);
    let mut python = alice.profile.program("python3");
    python.arg(checkout().join("tests/messages/python_peer.py"));
    run(python.args([env!("CARGO_BIN_EXE_signpost"), &alice.url]), "").ok();
}

/// Another machine with a clone and the secret.
fn second_device(live: &Live) -> Profile {
    live.profile.commit().ok();
    let device = live.profile.shallow_clone();
    run(&mut device.command(&["key", "import"]), live.profile.secret()).ok();
    device
}

#[test]
fn one_device_holds_the_mailbox_and_the_next_gets_what_was_sent_to_it() {
    let (alice, bob) = pair(NATIVE);
    dm(&alice.profile, "Bob", "One");
    assert_eq!(conversation(&bob.profile), ["< One"]);
    dm(&alice.profile, "Bob", "Two");

    let laptop = second_device(&bob);
    laptop.run(&["pull"]).ok().never_says("mailbox");
    laptop.run(&["inbox"]).ok().says("take-over");
    laptop.run(&["dm", "Alice", "No"]).failed().says("take-over");
    laptop.run(&["mailbox", "take-over"]).ok().says("100 one-time prekeys");
    assert_eq!(conversation(&alice.profile), ["> One: delivered", "> Two: stored"]);
    assert_eq!(conversation(&laptop), ["< Two"]);
    assert_eq!(conversation(&alice.profile), ["> One: delivered", "> Two: delivered"]);
    bob.profile.run(&["mailbox", "status"]).failed().says("another device");
}

#[test]
fn only_take_over_moves_the_mailbox_and_the_first_device_is_told() {
    let mut bob = person("Bob", Host::Native);
    bob.profile.run(&["pull"]).ok();
    let laptop = second_device(&bob);
    laptop.run(&["mailbox", "revoke"]).failed().says("another device holds");
    bob.profile.run(&["mailbox", "status"]).ok();

    bob.replace_database("");
    laptop.run(&["inbox"]).ok().says("another device holds");
    bob.profile.run(&["mailbox", "status"]).ok().says("100 one-time prekeys");

    laptop.run(&["mailbox", "take-over"]).ok();
    bob.profile.run(&["pull"]).ok().says("has taken over your mailbox");
    bob.profile.run(&["pull"]).ok().never_says("mailbox");
}

#[test]
fn mailbox_stays_on_its_device_when_the_secret_is_replaced() {
    let mut bob = person("Bob", Host::Native);
    bob.profile.run(&["pull"]).ok();
    bob.profile.run(&["key", "rotate"]).ok();
    bob.deploy();
    second_device(&bob).run(&["inbox"]).ok().says("another device holds");
    bob.profile.run(&["mailbox", "status"]).ok().says("100 one-time prekeys");
}

#[test]
fn device_is_told_when_a_copy_of_its_state_fetches_mail_and_can_shut_it_out() {
    let (alice, bob) = pair(NATIVE);
    dm(&alice.profile, "Bob", "One");
    bob.profile.run(&["inbox"]).ok().never_says("warning");
    let laptop = second_device(&bob);
    copy(&bob.profile.outside("home/state"), &laptop.outside("home/state"));
    dm(&alice.profile, "Bob", "Two");
    assert_eq!(conversation(&laptop), ["< One", "< Two"]);

    bob.profile.run(&["inbox"]).ok().says("a copy of this device");
    bob.profile.run(&["mailbox", "take-over"]).ok().never_says("warning");
    laptop.run(&["inbox"]).ok().says("has taken over your mailbox");
}

#[test]
fn nothing_touches_mail_under_signpost_key() {
    let alice = person("Alice", Host::Native);
    let bob = person("Bob", Host::Native);
    bob.profile.run(&["follow", &alice.url]).ok();
    let in_ci = |arguments: &[&str]| {
        run(bob.profile.command(arguments).env("SIGNPOST_KEY", bob.profile.secret()), "")
    };
    in_ci(&["pull"]).ok().never_says("warning");
    in_ci(&["inbox"]).ok().never_says("warning");
    in_ci(&["dm", &alice.url, "No"]).failed().says("SIGNPOST_KEY");
    assert_eq!(files_with(&snapshot(&bob.profile.outside("")), "mail.sqlite"), [""; 0]);

    // Alice does not follow Bob, and still gets his acknowledgement.
    alice
        .profile
        .run(&["dm", &bob.url, "Early"])
        .ok()
        .says("queued")
        .says("not opened this mailbox");
    bob.profile.run(&["pull"]).ok();
    assert_eq!(conversation(&alice.profile), ["> Early: stored"]);
    assert_eq!(conversation(&bob.profile), ["< Early"]);
    assert_eq!(conversation(&alice.profile), ["> Early: delivered"]);
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn unreachable_mailbox_leaves_a_message_queued_and_a_refusal_fails_it() {
    let (alice, mut bob) = pair(NATIVE);
    bob.kill();
    alice.profile.run(&["dm", &bob.url, "Later"]).ok().says("queued").says("cannot reach");
    alice.profile.run(&["inbox"]).ok().says("still queued");
    bob.restart();
    assert_eq!(conversation(&alice.profile), ["> Later: stored"]);

    bob.profile.run(&["unfollow", &alice.url]).ok();
    alice.profile.run(&["dm", &bob.url, "Never"]).failed().says("ERR_UNAUTHORIZED");
    alice.profile.run(&["inbox"]).ok().says("failed: this profile takes messages only");
    bob.profile.run(&["inbox"]).ok().says("not a contact").never_says("Never");
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn inbox_killed_at_each_request_shows_each_message_once() {
    let (alice, bob) = pair(NATIVE);
    for text in ["One", "Two"] {
        dm(&alice.profile, "Bob", text);
    }
    let kills = Trap::run(&mut bob.profile.command(&["inbox"]), &[&alice.address, &bob.address]);
    assert!(
        ["mailbox", "envelopes"]
            .iter()
            .all(|kind| kills.iter().any(|killed_at| killed_at.contains(kind))),
        "{kills:?}"
    );
    assert_eq!(conversation(&bob.profile), ["< One", "< Two"]);
    assert_eq!(conversation(&alice.profile), ["> One: delivered", "> Two: delivered"]);
}

#[test]
fn revocation_shuts_out_a_copy_of_the_state_and_loses_no_message() {
    let (alice, bob) = pair(NATIVE);
    dm(&alice.profile, "Bob", "One");
    assert_eq!(conversation(&bob.profile), ["< One"]);
    let stolen = snapshot(&bob.profile.outside("home/state"));
    bob.profile.run(&["mailbox", "revoke"]).ok().says("1 contact");
    dm(&alice.profile, "Bob", "Two");

    // The copy has the same device id, so the mailbox gives it the message.
    let thief = second_device(&bob);
    for (path, bytes) in stolen {
        thief.write(&format!("../home/state/{path}"), bytes);
    }
    assert_eq!(conversation(&thief), ["< One"]);
    bob.profile.run(&["mailbox", "take-over"]).ok();
    conversation(&alice.profile);
    assert_eq!(conversation(&bob.profile), ["< One", "< Two"]);
}

#[test]
fn text_stays_text_however_it_was_saved_and_stops_at_its_limit() {
    let (alice, bob) = pair(NATIVE);
    let text = "Grüße \u{1b}[2J\n0123  message from Eve: new";
    let utf16: Vec<u8> = format!("\u{feff}{text}\n")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let send = |bytes: &[u8]| run(&mut alice.profile.command(&["dm", "Bob", "-"]), bytes);
    send(&utf16).ok();
    send(&vec![b'a'; 127 << 10]).ok();
    send(&vec![b'a'; 129 << 10]).failed().says("128 KiB");
    send(b" \n").failed().says("empty");
    alice.profile.run(&["dm", "Carol", "Hi"]).failed().says("neither");
    alice.profile.run(&["dm", &alice.url, "Hi"]).failed().says("your own");
    bob.profile.run(&["inbox"]).ok().says("│ Grüße \\u001b[2J\n  │ 0123").says(", new\n");
    let inbox = bob.profile.json(&["inbox"]);
    assert_eq!(
        [&inbox[0]["message"], &inbox[0]["new"], &inbox[2]],
        [&json!(text), &json!(false), &json!(null)]
    );
    assert_eq!(inbox[0]["from"], format!("{}spxp.json", alice.url));
}

#[test]
fn cards_introduce_those_who_follow_nobody() {
    let alice = person("Alice", Host::Native);
    let bob = person("Bob", Host::Native);
    let import = |into: &Live, card: &str, more: &[&str]| {
        run(into.profile.command(&["card", "import", "-"]).args(more), card)
    };
    let [of_alice, of_bob] =
        [&alice, &bob].map(|person| person.profile.run(&["card", "export"]).ok().stdout);
    import(&alice, &of_bob.replace("Bob", "Eve"), &[]).failed().says("ERR_INVALID_CONTACT_CARD");
    import(&alice, &of_bob, &["--fingerprint", &peer_of(&alice.profile).fingerprint()])
        .failed()
        .says("another fingerprint");
    import(&alice, &of_bob, &["--fingerprint", &peer_of(&bob.profile).fingerprint()]).ok();
    import(&bob, &format!("\u{feff}{}", of_alice.replace('\n', "\r\n")), &[]).ok();
    let namesake = Profile::new().run(&["card", "export"]).ok().stdout;
    import(&bob, &namesake, &[]).failed().says("ERR_CONTACT_CONFLICTED");
    assert_eq!(
        [&alice, &bob].map(|person| person.profile.json(&["card", "list"])[0]["trust"].clone()),
        ["verified", "tofu"]
    );

    dm(&alice.profile, "Bob", "Hello");
    let pretender = Profile::new().run(&["card", "export"]).ok().stdout;
    import(&alice, &pretender, &["--name", &bob.url]).ok();
    let sent = alice.profile.json(&["dm", &bob.url, "By address"]);
    assert_eq!(sent["peer_id"], peer_of(&bob.profile).to_string());
    assert_eq!(conversation(&bob.profile), ["< Hello", "< By address"]);
    bob.profile.run(&["card", "remove", "Alice"]).ok();
    alice.profile.run(&["dm", "Bob", "Again"]).failed().says("ERR_UNAUTHORIZED");
}

#[test]
fn watching_prints_a_message_that_another_command_has_fetched() {
    let (alice, bob) = pair(NATIVE);
    dm(&alice.profile, "Bob", "One");
    let watcher = Running::start(&mut bob.profile.command(&["inbox", "--watch", "--json"]));
    dm(&alice.profile, "Bob", "Two");
    bob.profile.run(&["mailbox", "status"]).ok();
    wait_until("it printed both", || watcher.lines().len() == 2);
    assert!(watcher.lines()[1].contains("\"Two\""));
}

#[test]
fn sender_without_a_mailbox_still_reaches_a_new_device() {
    let mut alice = Live::with(Host::Native, "/", "static");
    let bob = person("Bob", Host::Native);
    alice.deploy();
    bob.profile.run(&["follow", &alice.url]).ok();
    bob.profile.run(&["pull"]).ok();
    dm(&alice.profile, &bob.url, "One");
    let laptop = second_device(&bob);
    laptop.run(&["mailbox", "take-over"]).ok().says("1 message came for another device");
    dm(&alice.profile, &bob.url, "Two");
    assert_eq!(conversation(&laptop), ["< Two"]);
    laptop.run(&["dm", "Alice", "Back"]).ok().says("queued").says("is no mailbox");
}
