//! Connection requests and guest posts, as `inbox` shows them.

use hosting::link_key;
use serde_json::{Value, json};
use signpost_app::failure;
use signpost_app::inbox::from_friends::{FromFriends, GuestPost, Request, Sender, Target};
use signpost_app::wording::show_key;
use spxp::Content;

use super::entry::Entry;
use crate::terminal;

pub(super) fn entries(waiting: &FromFriends) -> Vec<Entry> {
    let requests = waiting.requests.iter().map(request);
    requests.chain(waiting.guest_posts.iter().map(guest_post)).collect()
}

/// What the owner can do about the [`entries`].
pub(super) fn advise(waiting: &FromFriends) {
    if !waiting.requests.is_empty() {
        terminal::note(
            "Answer a request with `signpost accept ID --group GROUP --allow post,comment,react` or `signpost decline ID`. Without --allow, they can only read.",
        );
    }
    if !waiting.guest_posts.is_empty() {
        terminal::note(
            "`signpost pull` takes guest posts into the repository, `signpost comment ID TEXT` answers one, and `signpost delete ID` removes one.",
        );
    }
}

fn request(Request { id, sender, offering, received, expires }: &Request) -> Entry {
    let (Sender::Verified { uri, .. } | Sender::Unverified { uri, .. }) = sender;
    let mut json = json!({
        "id": id,
        "type": "connection_request",
        "from": uri,
        "name": null,
        "key": null,
        "verified": matches!(sender, Sender::Verified { .. }),
        "offering": offering,
        "received": received,
        "expires": expires,
    });
    let (name, verdict) = match sender {
        Sender::Verified { name, key, .. } => {
            let key = show_key(key);
            json["name"] = json!(name);
            json["key"] = json!(key);
            (name.as_str(), format!("verified, with the key {key}"))
        }
        Sender::Unverified { problem, .. } => {
            ("Someone", format!("NOT verified: {}", failure::explain(problem)))
        }
    };
    let offers = json["offering"].as_array().into_iter().flatten();
    let offers = offers.filter_map(Value::as_str).collect::<Vec<_>>().join(", ");
    let lines = vec![
        format!("{id}  {name} asks to connect, and lets you: {offers}"),
        format!("  {uri}"),
        format!("  {verdict}"),
    ];
    Entry { json, lines }
}

fn guest_post(GuestPost { arrival, target }: &GuestPost) -> Entry {
    let content = &arrival.post.content;
    let (kind, verb) = match content {
        Content::Comment { .. } => ("comment", "commented"),
        Content::Reaction { .. } => ("reaction", "reacted"),
        _ => ("guest_post", "posted"),
    };
    let name = arrival.author.as_ref().map(|author| author.name.as_str());
    let mut json = json!({
        "id": arrival.id,
        "type": kind,
        "from": arrival.author.as_ref().map(|author| &author.uri),
        "name": name,
        "reader": arrival.reader,
        "message": content.message(),
        "received": arrival.seqts,
    });
    let on = match target {
        Target::Nothing => String::new(),
        Target::Missing => {
            json["on"] = Value::Null;
            json["on_title"] = Value::Null;
            " on a post that is not in content/".into()
        }
        Target::Post { id, title } => {
            json["on"] = json!(id);
            json["on_title"] = json!(title);
            format!(" on \"{title}\" ({id})")
        }
    };
    // The name on a comment by link is the one that others see, or saw at the time.
    let is_by_link = arrival.author.as_ref().is_some_and(|author| link_key::is_author(&author.uri));
    let who = if is_by_link { &arrival.reader } else { name.unwrap_or("A delegate") };
    let mut lines = vec![format!("{}  {who} {verb}{on}", arrival.id)];
    lines.extend(terminal::quote(content.message().unwrap_or_default(), 2));
    Entry { json, lines }
}
