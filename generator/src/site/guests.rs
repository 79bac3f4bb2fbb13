//! Guest posts and the owner's replies, as entries of the timeline.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;
use serde_json::json;
use spxp::json::{self, Object};
use spxp::{Keychain, Post, PostReference, Timestamp};

use super::timeline::{Entry, Kind};
use super::{Sources, signing};
use crate::PostId;
use crate::keyring::Group;
use crate::pulled::{Guest, Pulled};

/// The entries for all that has an audience. Those of replies are empty until [`sign_replies`].
pub(super) fn entries(
    Sources { pulled, keyring, .. }: &Sources<'_>,
    audiences: &HashMap<PostId, Vec<&Group>>,
) -> Vec<Entry> {
    let entry = |id: &PostId, stated: Timestamp, on: Option<&String>, json| Entry {
        id: *id,
        seqts: pulled.assigned.get(id).copied().unwrap_or(stated),
        dated: stated,
        is_closed: false,
        audience: signing::round_key_ids(&audiences[id]),
        kind: on.and_then(|on| PostId::parse(on)).map_or(Kind::Guest, Kind::Response),
        json,
    };
    let seal = |(id, guest): (&PostId, &Guest)| {
        let served = match audiences.get(id)?.as_slice() {
            [] => json::canonical(&guest.post),
            groups => {
                let token = guest.post["signature"]["aad"].as_str();
                let block = keyring.sealer().seal(&guest.post, &signing::round_keys(groups), token);
                json!({ "private": [block] }).to_string()
            }
        };
        Some(entry(id, guest.seqts, guest.on.as_ref(), served))
    };
    let mut entries: Vec<_> = pulled.guests.par_iter().filter_map(seal).collect();
    let replies = pulled.replies.iter().filter(|(id, _)| audiences.contains_key(id));
    entries.extend(replies.map(|(id, it)| entry(id, it.createts, Some(&it.on), String::new())));
    entries
}

/// A reply names its post by place and hash, which are known only once all `entries` are placed.
pub(super) fn sign_replies(
    Sources { pulled, keyring, content, .. }: &Sources<'_>,
    audiences: &HashMap<PostId, Vec<&Group>>,
    entries: &mut [Entry],
) {
    if pulled.replies.is_empty() {
        return;
    }
    let keys: Keychain = keyring.groups().map(|group| group.round_key().clone()).collect();
    let places: HashMap<_, _> = entries.iter().map(|entry| entry.id).zip(0..).collect();
    for (id, reply) in &pulled.replies {
        let target = PostId::parse(&reply.on).and_then(|on| places.get(&on));
        let Some((&own, &target)): Option<(&usize, _)> = places.get(id).zip(target) else {
            continue;
        };
        let mut post = Post::new(reply.response.about(reference(&entries[target], &keys)));
        post.createts = Some(reply.createts);
        let mut post = signing::object(&post);
        let day = crate::content::date::day_of(reply.createts, &content.settings().timezone);
        // The edge may give the post another place than `ref` names, but its id stays.
        post.insert("signpost".into(), json!({ "id": reply.id, "day": day, "on": reply.on }));
        entries[own].json = signing::post(keyring, post, &audiences[id]);
    }
}

/// How a comment that is written now would name `entry`.
pub(super) fn reference(entry: &Entry, keys: &Keychain) -> PostReference {
    PostReference::to(&opened(entry, keys)).expect("it has a seqts")
}

/// `entry` as it was signed, with its `seqts`.
fn opened(entry: &Entry, keys: &Keychain) -> Object {
    let open = || {
        let mut served: Object = json::parse(entry.json.as_bytes()).ok()?;
        served.insert("seqts".into(), json!(entry.seqts));
        keys.unseal(&served).ok()?
    };
    open().expect("the build made the entry, for keys that it has")
}

/// Adds to each of the owner's posts the places that comments name it by and that it has left.
pub(super) fn note_former_places(
    Sources { pulled, keyring, .. }: &Sources<'_>,
    entries: &mut [Entry],
) {
    let mut named = named_places(pulled);
    let keys: Keychain = keyring.groups().map(|group| group.round_key().clone()).collect();
    for entry in entries {
        let mut places = named.remove(&entry.id).unwrap_or_default();
        places.remove(&entry.seqts);
        if places.is_empty() || !matches!(entry.kind, Kind::Own | Kind::Sequel(_)) {
            continue;
        }
        let mut post = opened(entry, &keys);
        post.retain(|name, _| name != "seqts" && name != "signature");
        post["signpost"]["formerly"] = json!(places);
        let group = |id| keyring.groups().find(|group| group.round_key().id() == id);
        let groups: Option<Vec<_>> = entry.audience.iter().map(group).collect();
        entry.json = signing::post(keyring, post, &groups.expect("the build chose these groups"));
    }
}

/// For each post, the places that guests' comments name it by.
fn named_places(pulled: &Pulled) -> HashMap<PostId, BTreeSet<Timestamp>> {
    let mut places = HashMap::<_, BTreeSet<_>>::new();
    for guest in pulled.guests.values() {
        let on = guest.on.as_deref().and_then(PostId::parse);
        let named = guest.post.get("ref").and_then(|target| target["seqts"].as_str()?.parse().ok());
        if let Some((on, named)) = on.zip(named) {
            places.entry(on).or_default().insert(named);
        }
    }
    places
}
