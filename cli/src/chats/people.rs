//! The members of chats.

use serde_json::{Value, json};
use signpost_chat::listing::{Named, Trust};

pub(super) fn to_json(person: &Named) -> Value {
    json!({
        "name": person.name(),
        "uri": uri(person),
        "peer_id": person.peer,
        "verified": person.is_verified(),
        "you": person.trust == Trust::Owner,
    })
}

/// Their profile, as the rest of the inbox gives it. An address that is only their word is left out.
pub(super) fn uri(person: &Named) -> String {
    match &person.site {
        Some(site) if person.is_verified() => format!("{site}{}", hosting::path::ROOT),
        _ => format!("maep:{}", person.peer),
    }
}

pub(super) fn labels(people: &[Named]) -> String {
    people.iter().map(Named::label).collect::<Vec<_>>().join(", ")
}
