//! A chat's messages, and what happened between them.

use serde_json::{Value, json};
use signpost_chat::Happening;
use signpost_chat::listing::{ListedEvent, Trust};

use super::people;
use crate::terminal;

pub(crate) fn to_json(event: &ListedEvent) -> Value {
    let mut value = json!({
        "id": event.id,
        "type": "chat_message",
        "chat": event.chat_name,
        "from": people::uri(&event.by),
        "name": event.by.name(),
        "peer_id": event.by.peer,
        "verified": event.by.is_verified(),
        "direction": if event.by.trust == Trust::Owner { "sent" } else { "received" },
        "message": text(event),
        "sent": event.at,
        "new": !event.is_seen,
    });
    if !matches!(event.happening, Happening::Message { .. }) {
        value["type"] = json!("chat_event");
        value["event"] = json!(event.happening)["type"].take();
        value["members"] = event.members.iter().map(people::to_json).collect();
        value["description"] = json!(describe(event));
    }
    value
}

pub(crate) fn lines(event: &ListedEvent) -> Vec<String> {
    let time = event.at.strftime("%Y-%m-%d %H:%M UTC");
    let heading = format!("{time}  {}: {}", event.chat_name, describe(event));
    let quoted = terminal::quote(text(event).unwrap_or_default(), 2);
    heading.lines().map(String::from).chain(quoted).collect()
}

fn text(event: &ListedEvent) -> Option<&str> {
    match &event.happening {
        Happening::Message { text } | Happening::NotSent { text } => Some(text),
        _ => None,
    }
}

fn describe(event: &ListedEvent) -> String {
    let who = event.by.label();
    match &event.happening {
        Happening::Message { .. } => format!("{who} wrote"),
        Happening::Invited => format!("{who} added you"),
        Happening::Started => format!("{who} started the chat"),
        Happening::Restarted => format!("{who} started the chat anew"),
        Happening::Added { .. } => format!("{who} added {}", people::labels(&event.members)),
        Happening::Removed { .. } => format!("{who} removed {}", people::labels(&event.members)),
        Happening::Left => format!("{who} left"),
        Happening::Unreadable => format!("{who} sent something that does not open"),
        Happening::InvalidCommit { reason } => format!("{who} sent an invalid commit: {reason:?}"),
        Happening::NotChanged { reason } => {
            format!("those whom you wanted to add were not added: {reason}")
        }
        Happening::NotSent { .. } => "this message of yours may not have reached the others".into(),
        Happening::Stopped { .. } => event.problem.clone().unwrap_or_default(),
    }
}
