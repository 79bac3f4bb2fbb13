//! `PingPong` and Trust Ping.

mod contract;
mod delivery;
mod flow;
mod other_client;
mod refusals;
mod trust;
pub(crate) mod wire;

use serde_json::Value;

use crate::friends::person;
use crate::harness::{Host, Live};

/// Alice and Bob, who follow each other.
fn pair([first, second]: [Host; 2]) -> (Live, Live) {
    let alice = person("Alice", first);
    let bob = person("Bob", second);
    alice.profile.run(&["follow", &bob.url]).ok();
    bob.profile.run(&["follow", &alice.url]).ok();
    (alice, bob)
}

/// Returns the ping's id.
#[track_caller]
fn ping(from: &Live, to: &Live, text: &str, within: &str) -> String {
    from.profile.json(&["ping", &to.url, text, "--within", within])["id"].as_str().unwrap().into()
}

/// The ping `id` in the inbox, or null.
#[track_caller]
fn entry(live: &Live, id: &str) -> Value {
    let inbox = live.profile.json(&["inbox", "--peek"]);
    inbox.as_array().unwrap().iter().find(|entry| entry["id"] == id).cloned().unwrap_or_default()
}

fn did_of(live: &Live) -> String {
    pingpong::did::of_site(&live.url.parse().unwrap())
}
