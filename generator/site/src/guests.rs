//! Guest posts and the owner's replies, as entries of the timeline.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;
use serde_json::json;
use spxp::json::Object;
use spxp::{Keychain, Post, Timestamp, json};
use vault::audience::Audience;
use vault::ids::PostId;
use vault::keyring::{Keyring, Writer};
use vault::pulled::{Guest, Pulled, Reply, shown_at};
use vault::text::date;

use crate::entry::{Entry, Kind, Listing};
use crate::signing;
use crate::sources::Sources;
use crate::threads::Audiences;

/// The entries for all that has an audience. Those of replies are empty until [`sign_replies`].
pub(crate) fn entries(sources: &Sources<'_>, audiences: &Audiences<'_>) -> Vec<Entry> {
    let Sources { pulled, keyring, .. } = sources;
    let entry = |id: PostId, stated: Timestamp, on: Option<PostId>, json: String| Entry {
        id,
        seqts: pulled.assigned.get(&id).copied().unwrap_or(stated),
        dated: stated,
        is_closed: false,
        is_imported: false,
        audience: signing::round_key_ids(&audiences[&id]),
        kind: on.map_or(Kind::Guest, Kind::Response),
        listing: None,
        json: json.into(),
    };
    let authors = link_authors(keyring, pulled);
    let of_guest = |(id, guest): (&PostId, &Guest)| {
        let post = with_current_name(keyring, &authors, &guest.post);
        let served = match audiences.get(id)? {
            Audience::Public => json::canonical(&post),
            Audience::Groups(groups) => {
                let token = post["signature"]["aad"].as_str();
                let block = keyring.sealer().seal(&post, &signing::round_keys(groups), token);
                json!({ "private": [block] }).to_string()
            }
        };
        let listing = guest.on.is_none().then(|| listing(sources, guest));
        Some(Entry { listing, ..entry(*id, guest.seqts, guest.on, served) })
    };
    let of_reply = |reply: &Reply| entry(reply.id, reply.createts, Some(reply.on), String::new());
    let mut entries: Vec<_> = pulled.guests.par_iter().filter_map(of_guest).collect();
    let replies = pulled.replies.values().filter(|reply| audiences.contains_key(&reply.id));
    entries.extend(replies.map(of_reply));
    entries
}

/// A guest's photo is linked and not shown, so it does not count.
fn listing(sources: &Sources<'_>, guest: &Guest) -> Listing {
    let stated = guest.post.get("createts").and_then(|stated| stated.as_str()?.parse().ok());
    let day = date::day_of(shown_at(stated, guest.seqts), &sources.content.settings().timezone);
    Listing { day: day.parse().expect("it is a day's own text"), photos: 0 }
}

/// The name that each reader with a link is shown under now, by the `author` of what they write.
fn link_authors(keyring: &Keyring, pulled: &Pulled) -> HashMap<String, String> {
    let writers = keyring.writers().filter(|_| !pulled.guests.is_empty());
    writers.map(Writer::author).map(|author| (author.uri, author.name)).collect()
}

/// `post`, with its certificate issued again if its writer was renamed. Their own signature does not
/// cover that, and so still holds.
fn with_current_name<'a>(
    keyring: &Keyring,
    authors: &HashMap<String, String>,
    post: &'a Object,
) -> Cow<'a, Object> {
    let renamed = || {
        let name = authors.get(post.get("author")?.as_str()?)?;
        let mut certificate = post.get("signature")?["key"].as_object()?.clone();
        let shown =
            certificate.get_mut("signpost")?.get_mut("name").filter(|shown| **shown != **name)?;
        *shown = json!(name);
        let mut post = post.clone();
        post["signature"]["key"] = keyring.signing_key().sign(certificate).into();
        Some(post)
    };
    renamed().map_or(Cow::Borrowed(post), Cow::Owned)
}

/// A reply names its post by place and hash, which are known only once all `entries` are placed.
pub(crate) fn sign_replies(
    sources: &Sources<'_>,
    audiences: &Audiences<'_>,
    entries: &mut [Entry],
) {
    let Sources { pulled, keyring, content, .. } = sources;
    if pulled.replies.is_empty() {
        return;
    }
    let keys = all_round_keys(keyring);
    let indices: HashMap<_, usize> = entries.iter().map(|entry| entry.id).zip(0..).collect();
    for reply in pulled.replies.values() {
        let Some((&own, &target)) = indices.get(&reply.id).zip(indices.get(&reply.on)) else {
            continue;
        };
        let mut post = Post::new(reply.response.about(entries[target].reference(&keys)));
        post.createts = Some(reply.createts);
        let mut post = signing::object(&post);
        let day = date::day_of(reply.createts, &content.settings().timezone);
        // The edge may give the post another place than `ref` names, but its id stays.
        post.insert("signpost".into(), json!({ "id": reply.id, "day": day, "on": reply.on }));
        entries[own].json = signing::post(keyring, post, &audiences[&reply.id]).into();
    }
}

/// Adds to each of the owner's posts the places that comments name it by and that it has left.
pub(crate) fn note_former_places(sources: &Sources<'_>, entries: &mut [Entry]) {
    let Sources { pulled, keyring, .. } = sources;
    let mut named = named_places(pulled);
    let keys = all_round_keys(keyring);
    for entry in entries {
        let mut places = named.remove(&entry.id).unwrap_or_default();
        places.remove(&entry.seqts);
        if places.is_empty() || !matches!(entry.kind, Kind::Own | Kind::LaterPhoto(_)) {
            continue;
        }
        let mut post = entry.open(&keys);
        post.retain(|name, _| name != "seqts" && name != "signature");
        post["signpost"]["formerly"] = json!(places);
        entry.json = signing::post(keyring, post, &entry.groups(keyring)).into();
    }
}

fn all_round_keys(keyring: &Keyring) -> Keychain {
    keyring.all_groups().map(|group| group.round_key().clone()).collect()
}

/// For each post, the places that guests' comments name it by.
fn named_places(pulled: &Pulled) -> HashMap<PostId, BTreeSet<Timestamp>> {
    let mut places = HashMap::<_, BTreeSet<_>>::new();
    for guest in pulled.guests.values() {
        let named = guest.post.get("ref").and_then(|target| target["seqts"].as_str()?.parse().ok());
        if let Some((on, named)) = guest.on.zip(named) {
            places.entry(on).or_default().insert(named);
        }
    }
    places
}
