//! Connecting, writing on each other's timelines, and following.

mod audiences;
mod connecting;
mod following;
mod forgeries;
mod guest;
mod moving;
mod publishing;
mod spam;
mod story;
mod threads;
mod vectors;
mod writing;

use serde_json::Value;

use crate::harness::{Host, Live};

const ALL: &str = "post,comment,react";

/// A profile that is live.
pub(crate) fn person(name: &str, host: Host) -> Live {
    let mut live = Live::named(name, host, "/", "cloudflare");
    live.deploy();
    live
}

/// Makes `guest` a contact of `host`, in `group` and allowed `allow`.
pub(crate) fn connect(guest: &Live, host: &Live, group: &str, allow: &str) {
    guest.profile.run(&["connect", &host.url, "--group", "friends"]).ok();
    let accept = ["accept", &request_id(host), "--group", group, "--allow", allow];
    host.profile.run(&accept[..if allow.is_empty() { 4 } else { 6 }]).ok();
    guest.profile.run(&["pull"]).ok();
}

/// The id of the one request in the inbox.
#[track_caller]
pub(crate) fn request_id(live: &Live) -> String {
    let mut inbox = array(live.profile.json(&["inbox"]));
    inbox.retain(|entry| entry["type"] == "connection_request");
    assert_eq!(inbox.len(), 1, "{inbox:?}");
    text(&inbox[0]["id"])
}

#[track_caller]
fn array(value: Value) -> Vec<Value> {
    serde_json::from_value(value).unwrap()
}

#[track_caller]
fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not text")).into()
}

/// `<name>: <message>` for all in the feed, fetched afresh.
#[track_caller]
fn feed(live: &Live) -> Vec<String> {
    let entries = array(live.profile.json(&["feed", "--refresh"]));
    entries
        .iter()
        .map(|entry| format!("{}: {}", text(&entry["name"]), text(&entry["message"])))
        .collect()
}

/// The id that the feed has for `message`.
#[track_caller]
pub(crate) fn id_in_feed(live: &Live, message: &str) -> String {
    let entries = array(live.profile.json(&["feed", "--refresh"]));
    let entry = entries.iter().find(|entry| entry["message"] == message);
    text(&entry.unwrap_or_else(|| panic!("no {message:?} in {entries:?}"))["id"])
}
