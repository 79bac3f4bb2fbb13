//! One thing that has happened to a ping, for programs and for people.

use serde_json::{Value, json};
use signpost_app::pings::Names;
use signpost_client::pings::Event;
use signpost_client::text::quote;

pub(crate) fn to_json(Event { id, name, data }: &Event) -> Value {
    json!({ "id": data["messageId"], "type": name, "from": data["from"], "event": id, "data": data })
}

pub(crate) fn lines(Event { name, data, .. }: &Event, names: &Names) -> Vec<String> {
    let text = |member: &str| data[member].as_str().unwrap_or_default();
    // Each of the two words is also the member that has the other side's DID.
    let direction = if text("direction") == "sent" { "to" } else { "from" };
    let what = match (name.trim_start_matches("message."), data["error"]["message"].as_str()) {
        (_, Some(reason)) => format!("{} not delivered: {reason}", text("type")),
        ("status", _) => text("status").into(),
        ("created", _) => format!("new, until {}", text("deadline")),
        (other, _) => other.into(),
    };
    let peer = names.label(text(direction));
    let heading = format!("{}  ping {direction} {peer}: {what}", text("messageId"));
    [heading].into_iter().chain(quote(text("content"), 2)).collect()
}
