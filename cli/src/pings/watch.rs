//! `inbox --watch`: the event stream, taken up again whenever it breaks off.

use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};
use signpost_client::pings::{Client, Place};

use super::view::Names;
use crate::context::Context;
use crate::terminal;

const SHORTEST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_mins(1);

/// Prints every event after `last_event_id`, until it is stopped or stdout is closed.
pub(crate) fn run(
    context: &Context,
    client: &Client,
    names: &Names,
    last_event_id: u32,
) -> Result<()> {
    let mut place = Place { last_event_id, retry: SHORTEST_WAIT };
    let (mut printed, mut is_lost) = (Ok(()), false);
    while printed.is_ok() {
        let listened = client.listen(&mut place, |id, name, data| {
            printed = terminal::print(if context.is_json() {
                vec![to_json(id, name, &data)]
            } else {
                lines(name, &data, names)
            });
            printed.is_ok()
        });
        if let Err(error) = &listened {
            if !is_lost {
                terminal::warn(format!("{error}; trying again"));
            }
            place.retry = if is_lost { place.retry * 2 } else { SHORTEST_WAIT };
        }
        is_lost = listened.is_err();
        place.retry = place.retry.clamp(SHORTEST_WAIT, LONGEST_WAIT);
        std::thread::sleep(place.retry);
    }
    printed
}

fn to_json(id: u32, name: &str, data: &Value) -> String {
    json!({ "id": data["messageId"], "type": name, "from": data["from"], "event": id, "data": data }).to_string()
}

fn lines(name: &str, data: &Value, names: &Names) -> Vec<String> {
    let text = |member: &str| data[member].as_str().unwrap_or_default();
    let (way, peer) =
        if text("direction") == "sent" { ("to", text("to")) } else { ("from", text("from")) };
    let what = match (name.trim_start_matches("message."), data["error"]["message"].as_str()) {
        (_, Some(reason)) => format!("{} not delivered: {reason}", text("type")),
        ("status", _) => text("status").into(),
        ("created", _) => format!("new, until {}", text("deadline")),
        (other, _) => other.into(),
    };
    let heading = format!("{}  ping {way} {}: {what}", text("messageId"), names.of(peer));
    [heading].into_iter().chain(terminal::quote(text("content"), 2)).collect()
}
