//! What happens with nobody online: retries, deadlines, and the event stream.

use std::process::Stdio;

use serde_json::{Value, json};

use super::{entry, pair, ping};
use crate::harness::{Host, Live, on_both_hosts, wait_until};

on_both_hosts!(
    ping_arrives_when_its_server_returns_although_the_senders_edge_was_killed in Native,
    #[ignore = "it takes long; `scripts/test --long` runs it"]
    watch_sees_a_deadline_pass_and_resumes_with_no_gap_and_no_repeat,
);

fn ping_arrives_when_its_server_returns_although_the_senders_edge_was_killed(host: Host) {
    let (mut alice, mut bob) = pair([host, Host::Native]);
    bob.kill();
    let sent = alice.profile.json(&["ping", &bob.url, "Hello"]);
    let id = sent["id"].as_str().unwrap();
    assert_eq!(sent["delivery"], "queued");
    alice.profile.run(&["supplement", id, "More"]).ok().says("keeps trying");
    alice.kill();
    bob.restart();
    alice.restart();
    // Nothing asks Alice's edge for anything.
    wait_until("the supplement arrives", || entry(&bob, id)["supplements"] == json!(["More"]));

    alice.kill();
    assert_eq!(bob.profile.json(&["pong", id, "Yes"])["delivery"], "queued");
    alice.restart();
    wait_until("the pong arrives", || entry(&alice, id)["response"] == "Yes");
}

/// `inbox --watch --json`, which ends when this is dropped.
struct Watcher<'a>(std::process::Child, &'a crate::harness::Profile);

impl Watcher<'_> {
    fn events(&self) -> Vec<Value> {
        self.1
            .read("../watched")
            .split_inclusive('\n')
            .filter_map(|line| serde_json::from_str(line).ok())
            .collect()
    }

    #[track_caller]
    fn wait_for(&self, id: &str, kind: &str) {
        wait_until(kind, || {
            self.events().iter().any(|event| event["id"] == id && event["type"] == kind)
        });
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn watch_sees_a_deadline_pass_and_resumes_with_no_gap_and_no_repeat(host: Host) {
    let (alice, mut bob): (Live, Live) = pair([Host::Native, host]);
    let earlier = ping(&alice, &bob, "Earlier", "1h");
    let output = std::fs::File::create(alice.profile.outside("watched")).unwrap();
    let mut command = bob.profile.command(&["inbox", "--watch", "--json", "--peek"]);
    let watcher =
        Watcher(command.stdout(output).stderr(Stdio::null()).spawn().unwrap(), &alice.profile);
    watcher.wait_for(&earlier, "ping");

    let brief = ping(&alice, &bob, "Brief", "3s");
    watcher.wait_for(&brief, "message.expired");
    wait_until("the receipt arrives", || {
        entry(&alice, &brief)["receipts"] == json!(["delivered", "presented"])
    });
    assert_eq!(entry(&alice, &brief)["state"], "expired");
    bob.profile.run(&["pong", &brief, "Late"]).failed().says("deadline has passed");

    bob.kill();
    let missed = ping(&alice, &bob, "Missed", "1h");
    bob.restart();
    alice.profile.run(&["supplement", &missed, "More"]).ok();
    alice.profile.run(&["cancel", &missed]).ok();
    watcher.wait_for(&missed, "message.cancelled");

    let events = watcher.events();
    let numbers: Vec<_> =
        events[1..].iter().map(|event| event["event"].as_u64().unwrap()).collect();
    assert_eq!(numbers, (3..).take(numbers.len()).collect::<Vec<_>>());
    let of_missed =
        events.iter().filter(|event| event["id"] == missed && event["type"] != "message.status");
    assert_eq!(
        of_missed.map(|event| &event["type"]).collect::<Vec<_>>(),
        ["message.created", "message.supplemented", "message.cancelled"]
    );
}
