//! What a reader's browser needs beside the timeline: for each group, the search index of its posts,
//! the list of those that have tags, and its pages.
//!
//! Each file is signed, and encrypted with the round key of the posts that it tells of. So it opens
//! for the same readers, and changes its name with that key. [`hosting::group_files`] says who may fetch it.

use std::collections::BTreeMap;

use hosting::group_files;
use rayon::prelude::*;
use serde_json::{Value, json};
use spxp::{Keychain, SymmetricKey};
use vault::cache::Digest;
use vault::keyring::Keyring;

use crate::entry::{Entry, Kind};
use crate::outline::Outline;
use crate::search::segment;
use crate::served_keys::ServedKeys;
use crate::sources::Sources;
use crate::timeline::Timeline;
use crate::{paging, signing};

const VERSION: &str = "1";
/// A file is padded to a multiple of this many bytes, since a host sees its size.
const PADDED_TO: usize = 4096;
/// A segment ends once it has this many posts, or this many bytes of text. An edge holds it in memory.
const POSTS_IN_SEGMENT: usize = 1000;
const TEXT_IN_SEGMENT: usize = 2 << 20;

/// The files of each group that has a reader with a link, by their paths in the site.
pub(super) fn files(
    sources: &Sources<'_>,
    served: &ServedKeys<'_>,
    timeline: &Timeline,
) -> Vec<(String, String)> {
    let keyring = sources.keyring;
    let held = keyring.readers().flat_map(|reader| served.held_by(reader, keyring));
    let keys: BTreeMap<_, _> = held.map(|key| (key.id(), key)).collect();
    let has_edge = sources.content.settings().host.has_edge();
    let path = |key: &SymmetricKey, topic: &str| {
        let name = group_files::name(key, topic);
        if has_edge {
            group_files::hidden_path(&name)
        } else {
            format!("{}{name}", group_files::FOLDER)
        }
    };
    let of_group = |(_, key)| {
        let topics = topics(sources, key, timeline).into_iter();
        topics.map(move |(topic, text)| (path(key, &topic), text))
    };
    keys.into_par_iter().flat_map_iter(of_group).collect()
}

/// The topic and the text of each file for the group that has `key`.
fn topics(sources: &Sources<'_>, key: &SymmetricKey, timeline: &Timeline) -> Vec<(String, String)> {
    let is_theirs = |post: &&Outline| post.audience.groups().contains(key.id());
    let posts: Vec<_> = timeline.outlines.iter().filter(is_theirs).collect();
    let segments = segments(&posts);
    let search = |(index, posts): (usize, &&[&Outline])| {
        let inputs = (sources.basis, key.id(), segments.len(), Outline::digest_of_all(posts));
        let texts = sources.indexes.get_or_make(Digest::of(&("group", inputs)), || {
            let mut segment = segment::whole(posts);
            segment["segments"] = segments.len().to_string().into();
            vec![seal(sources.keyring, key, segment)]
        });
        (format!("search {index}"), texts.concat())
    };
    let mut topics: Vec<_> = segments.par_iter().enumerate().map(search).collect();
    topics.push(("tags".into(), seal(sources.keyring, key, tagged(&posts))));
    for page in posts.iter().filter(|post| post.is_page()) {
        let text = seal(sources.keyring, key, parts(page, key, timeline));
        topics.push((format!("page {}", page.id), text));
    }
    if !sources.content.settings().host.has_edge() {
        let places = paging::places(key.id(), &timeline.entries);
        topics.push(("places".into(), seal(sources.keyring, key, places)));
    }
    topics
}

fn seal(keyring: &Keyring, key: &SymmetricKey, mut contents: Value) -> String {
    contents["version"] = VERSION.into();
    let signed = keyring.signing_key().sign(signing::padded(contents, PADDED_TO));
    json!({ "private": [keyring.sealer().seal(&signed, &[key], None)] }).to_string()
}

/// At least one, so that a group without posts has the same files as another.
fn segments<'a, 'b>(posts: &'a [&'b Outline]) -> Vec<&'a [&'b Outline]> {
    let mut segments = Vec::new();
    let mut start = 0;
    let mut text = 0;
    for (index, post) in posts.iter().enumerate() {
        if index - start == POSTS_IN_SEGMENT || text >= TEXT_IN_SEGMENT {
            segments.push(&posts[start..index]);
            start = index;
            text = 0;
        }
        text += post.size();
    }
    segments.push(&posts[start..]);
    segments
}

fn tagged(posts: &[&Outline]) -> Value {
    let tagged = posts.iter().filter(|post| !post.tags.is_empty());
    let row = |post: &&Outline| json!([post.address, post.day_in_digits(), post.label, post.tags]);
    json!({ "posts": tagged.map(row).collect::<Value>() })
}

/// A page as the posts that it would be in a timeline: one, or one for each of its photos.
fn parts(page: &Outline, key: &SymmetricKey, timeline: &Timeline) -> Value {
    let keys = Keychain::from_iter([key.clone()]);
    let is_part = |entry: &&Entry| entry.id == page.id || entry.kind == Kind::LaterPhoto(page.id);
    let parts = timeline.pages.iter().rev().filter(is_part);
    json!({ "posts": parts.map(|entry| entry.open(&keys)).collect::<Vec<_>>() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_hold_every_post_once_and_none_is_too_large() {
        let lengths = |posts: &[&Outline]| -> Vec<_> {
            segments(posts).iter().map(|segment| segment.len()).collect()
        };
        let short = Outline::sample("Short", "");
        let long = Outline::sample("Long", &"a ".repeat(TEXT_IN_SEGMENT / 4));
        assert_eq!(lengths(&[]), [0]);
        assert_eq!(lengths(&[&short; POSTS_IN_SEGMENT + 1]), [POSTS_IN_SEGMENT, 1]);
        assert_eq!(lengths(&[&long; 5]), [2, 2, 1]);
    }
}
