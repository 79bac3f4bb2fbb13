//! The protocol's documents, laid out for the kind of host that serves them.

use std::collections::{BTreeMap, HashMap};

use hosting::query::thread_tag;
use hosting::{Marker, bundle, link_posts, path};
use spxp::json;
use vault::audience::Audience;
use vault::cache::Digest;
use vault::ids::PostId;
use vault::keyring::{self, Keyring};
use vault::pulled::{Pulled, Response};

use crate::entry::{Entry, Kind};
use crate::identity::Identity;
use crate::output::Contents;
use crate::served_keys::ServedKeys;
use crate::sources::Sources;
use crate::timeline::Timeline;
use crate::{archive, group_files, paging, signing};

pub(super) fn files(
    sources: &Sources<'_>,
    identity: &Identity,
    timeline: &Timeline,
    marker: Marker,
) -> BTreeMap<String, Contents> {
    let served = ServedKeys::of(sources.keyring, timeline);
    let mut for_readers = archive::files(sources.keyring, &served, &timeline.entries);
    for_readers.extend(group_files::files(sources, &served, timeline));
    let mut files = if sources.content.settings().host.has_edge() {
        for_the_edge(sources, identity, timeline, served)
    } else {
        whole_files(identity, timeline, &served)
    };
    files.extend(for_readers.into_iter().map(|(path, text)| (path, text.into())));
    files.insert(path::MARKER.into(), with_removals(marker, sources.keyring).into());
    files.insert(path::HEADERS.into(), hosting::headers::file().into());
    files
}

/// The text of `marker`, with the removals that a later deploy has to honour, and the grants.
pub(super) fn with_removals(marker: Marker, keyring: &Keyring) -> String {
    keyring::marker::with_records(marker, keyring).to_json()
}

fn whole_files(
    identity: &Identity,
    timeline: &Timeline,
    served: &ServedKeys<'_>,
) -> BTreeMap<String, Contents> {
    let posts = format!("{{\"data\":{},\"more\":false}}", paging::list(&timeline.entries));
    let files = [
        (path::ROOT, json::canonical(&identity.root)),
        (path::FRIENDS, json::canonical(&identity.friends)),
        (path::KEYS, json::canonical(&signing::object(&served.graph))),
        (path::POSTS, posts),
        // Without it, GitHub Pages runs the site through Jekyll.
        (".nojekyll", String::new()),
    ];
    let files = files.into_iter().map(|(path, text)| (path.into(), text));
    files.chain(paging::files(&timeline.entries)).map(|(path, text)| (path, text.into())).collect()
}

fn for_the_edge(
    sources: &Sources<'_>,
    identity: &Identity,
    timeline: &Timeline,
    served: ServedKeys<'_>,
) -> BTreeMap<String, Contents> {
    let keyring = sources.keyring;
    let albums = timeline.entries.iter().filter_map(|entry| match entry.kind {
        Kind::LaterPhoto(album) => Some((entry.id, album)),
        _ => None,
    });
    let albums = albums.collect();
    let posts = timeline.entries.iter().map(|entry| bundle::Post {
        id: entry.id.to_string(),
        seqts: entry.seqts,
        dated: entry.dated,
        is_closed: entry.is_closed,
        is_imported: entry.is_imported,
        is_news: is_news(entry, &sources.pulled),
        threads: thread_tags(entry, &albums, keyring),
        audience: match &entry.audience {
            Audience::Public => bundle::Audience::Public,
            Audience::Groups(round_keys) => bundle::Audience::Groups(round_keys),
        },
        json: &entry.json,
    });
    let pings = sources.pulled.pings.values().map(vault::pulled::ping_version);
    let pings =
        pings.filter_map(|(id, revision)| Some(hosting::manage::pulled_ping(&id, revision?)));
    let by_link = sources.pulled.link_posts.values();
    let by_link = by_link.map(|post| link_posts::pulled(&post.id.to_string(), post.version));
    let withheld: Vec<_> = timeline.withheld.iter().cloned().chain(pings).chain(by_link).collect();
    let site = bundle::Site {
        url: sources.url.as_url().as_str(),
        public_key: keyring.public_key(),
        root: &json::canonical(&identity.root),
        friends: &json::canonical(&identity.friends),
        keys: &served.graph,
        groups: served.groups,
        memberships: served.memberships,
        ends: keyring.ends().clone(),
        revocations: keyring.revocations(),
        roster: &keyring::roster::entries(keyring),
        posts: posts.collect(),
        withheld: &withheld,
        policy: sources.content.settings().policy.clone(),
    };
    let with_contents = |(path, bytes): (String, Vec<u8>)| {
        // All files but the manifest are named after their bytes, which saves hashing those again.
        let contents = match path.as_str() {
            path::MANIFEST => Contents::Bytes(bytes),
            name => Contents::Made { recipe: Digest::of(&("bundle", name)), bytes },
        };
        (path, contents)
    };
    let mut files: BTreeMap<_, _> = site.bundle().into_iter().map(with_contents).collect();
    // The edge answers in its place. The file is for whoever looks at the folder, and is a stranger's view.
    let mut root = identity.root.clone();
    root.remove("private");
    files.insert(path::ROOT.into(), json::canonical(&root).into());
    files.insert(
        path::ASSETS_IGNORE.into(),
        format!("{}\n", crate::output::LEFT_ALONE.join("\n")).into(),
    );
    files
}

/// The owner's posts and comments are news. An album is, once, by its first photo.
fn is_news(entry: &Entry, pulled: &Pulled) -> bool {
    let reply = || pulled.replies.get(&entry.id);
    entry.kind == Kind::Own
        || reply().is_some_and(|reply| matches!(reply.response, Response::Comment(_)))
}

/// For a comment or a reaction, a tag for each of its audiences. An album has one thread.
fn thread_tags(entry: &Entry, albums: &HashMap<PostId, PostId>, keyring: &Keyring) -> Vec<String> {
    let Kind::Response(on) = entry.kind else { return Vec::new() };
    let id = albums.get(&on).unwrap_or(&on).to_string();
    let Audience::Groups(key_ids) = &entry.audience else { return vec![thread_tag(&id, None)] };
    let keys = keyring.all_groups().map(|group| group.round_key());
    let keys = keys.filter(|key| key_ids.contains(key.id()));
    keys.map(|key| thread_tag(&id, Some(key))).collect()
}
