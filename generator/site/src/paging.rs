//! The timeline in pages, for readers' browsers on a static host.
//!
//! Other apps get the whole timeline as one file. The pages are cut from that file by its `seqts` and
//! its sizes alone, so they tell a stranger nothing new. A page ends where the `seqts` of a post says
//! so, and not after a count: then a post that comes or goes changes only its own page. The
//! browser's `spxp/static-timeline.js` reads them.

use std::collections::{BTreeMap, HashMap};

use hosting::bundle;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use spxp::{KeyId, Timestamp};
use vault::ids::PostId;

use crate::entry::{Entry, Kind};

const VERSION: &str = "1";
const FOLDER: &str = "spxp/timeline/";
/// Has the newest page, and lists the others.
pub(crate) const INDEX: &str = "spxp/timeline/index.json";
/// One post in this many ends a page.
const USUAL_POSTS: u8 = 64;
/// So does the post that takes a page past this many bytes.
const MOST_BYTES: usize = 256 << 10;
/// A post is late if its place is more than this many milliseconds after its date.
const LATE: i64 = 24 * 3_600_000;

/// The index and the pages for `entries`, which are newest first, by their paths in the site.
pub(super) fn files(entries: &[Entry]) -> Vec<(String, String)> {
    let mut pages = cut(entries).into_iter();
    let newest = pages.next().unwrap_or_default();
    let mut files = Vec::new();
    let mut older = Vec::new();
    for page in pages {
        let text = format!("{{\"data\":{}}}", list(page));
        // A page is named after its bytes, so no cache can mix the pages of two deploys.
        let name = hex::encode(&Sha256::digest(&text)[..8]);
        older.push(json!([page[page.len() - 1].seqts, name]));
        files.push((format!("{FOLDER}{name}.json"), text));
    }
    let older = Value::from(older);
    let index =
        format!("{{\"version\":\"{VERSION}\",\"older\":{older},\"data\":{}}}", list(newest));
    files.push((INDEX.into(), index));
    files
}

/// `entries` as a JSON array, each with its `seqts` and on a line of its own.
pub(super) fn list(entries: &[Entry]) -> String {
    let mut list = String::from("[");
    for (index, entry) in entries.iter().enumerate() {
        list.push_str(if index == 0 { "\n" } else { ",\n" });
        bundle::stamp(&mut list, &entry.json, entry.seqts);
    }
    list + "\n]"
}

/// Newest first, and none is empty. They are filled from the oldest post, as time fills them.
fn cut(mut entries: &[Entry]) -> Vec<&[Entry]> {
    let mut pages = Vec::new();
    while !entries.is_empty() {
        let mut bytes = 0;
        let last = entries.iter().rposition(|entry| {
            bytes += entry.json.len();
            bytes > MOST_BYTES || ends_a_page(entry.seqts)
        });
        let (newer, page) = entries.split_at(last.unwrap_or(0));
        pages.push(page);
        entries = newer;
    }
    pages.reverse();
    pages
}

fn ends_a_page(seqts: Timestamp) -> bool {
    Sha256::digest(seqts.millis().to_be_bytes())[0].is_multiple_of(USUAL_POSTS)
}

/// Where the holders of `key` find what is not near its own date: the comments on each post, and
/// the posts that an edge once placed late. Only they may know that, so it goes into a group's file.
pub(super) fn places(key: &KeyId, entries: &[Entry]) -> Value {
    let album_of = |entry: &Entry| match entry.kind {
        Kind::LaterPhoto(album) => Some((entry.id, album)),
        _ => None,
    };
    let albums: HashMap<PostId, PostId> = entries.iter().filter_map(album_of).collect();
    let mut threads = BTreeMap::<_, Vec<_>>::new();
    let mut late = Vec::new();
    let is_theirs =
        |entry: &&Entry| entry.audience.is_public() || entry.audience.groups().contains(key);
    for entry in entries.iter().filter(is_theirs) {
        if let Kind::Response(on) = entry.kind {
            let tag = hosting::query::thread_tag(&albums.get(&on).unwrap_or(&on).to_string(), None);
            threads.entry(tag).or_default().push(entry.seqts);
        } else if entry.seqts > entry.dated.plus_millis(LATE) {
            late.push([entry.dated, entry.seqts]);
        }
    }
    json!({ "threads": threads, "late": late })
}

#[cfg(test)]
mod tests {
    use vault::audience::Audience;

    use super::*;

    fn entry(minute: u32, bytes: usize) -> Entry {
        let seqts = Timestamp::from_millis(i64::from(minute) * 60_000);
        Entry {
            id: PostId(minute.into()),
            seqts,
            dated: seqts,
            is_closed: false,
            is_imported: false,
            audience: Audience::only("family.1".into()),
            kind: Kind::Own,
            listing: None,
            json: json!({ "private": ["x".repeat(bytes)] }).to_string().into(),
        }
    }

    fn timeline(posts: u32, bytes: usize) -> Vec<Entry> {
        (0..posts).rev().map(|number| entry(2 * number, bytes)).collect()
    }

    fn site(entries: &[Entry]) -> BTreeMap<String, String> {
        files(entries).into_iter().collect()
    }

    #[test]
    fn pages_hold_every_post_once_and_in_order_and_none_is_large() {
        for entries in [timeline(0, 0), timeline(1, 10), timeline(1000, 10), timeline(60, 50_000)] {
            let site = site(&entries);
            let read = |path: &str| serde_json::from_str::<Value>(&site[path]).unwrap();
            let index = read(INDEX);
            let mut posts = index["data"].as_array().unwrap().clone();
            for listed in index["older"].as_array().unwrap() {
                let page = read(&format!("{FOLDER}{}.json", listed[1].as_str().unwrap()));
                posts.extend(page["data"].as_array().unwrap().iter().cloned());
                assert_eq!(posts.last().unwrap()["seqts"], listed[0]);
            }
            assert_eq!(json!(posts), serde_json::from_str::<Value>(&list(&entries)).unwrap());
            assert!(site.values().all(|text| text.len() < MOST_BYTES + 60_000));
        }
    }

    #[test]
    fn new_post_changes_the_index_and_at_most_two_pages_wherever_it_goes() {
        let before = site(&timeline(1000, 10));
        assert!(before.len() > 10);
        for minute in (1..2100).step_by(50) {
            let mut entries = timeline(1000, 10);
            entries.push(entry(minute, 10));
            entries.sort_by_key(|entry| std::cmp::Reverse(entry.seqts));
            let after = site(&entries);
            assert!(
                after.iter().filter(|(path, text)| before.get(*path) != Some(text)).count() <= 3
            );
        }
    }

    #[test]
    fn only_its_readers_are_told_where_a_comment_or_a_late_post_is() {
        let photo = Entry { kind: Kind::LaterPhoto(PostId(0)), ..entry(1, 0) };
        let comment = Entry { kind: Kind::Response(photo.id), ..entry(5000, 0) };
        let late = Entry { dated: photo.seqts, ..entry(6000, 0) };
        let tag = hosting::query::thread_tag(&PostId(0).to_string(), None);
        let expected =
            json!({ "threads": { tag: [comment.seqts] }, "late": [[late.dated, late.seqts]] });
        let entries = [late, comment, photo, entry(0, 0)];
        assert_eq!(places(&"family.1".into(), &entries), expected);
        assert_eq!(places(&"work.1".into(), &entries), json!({ "threads": {}, "late": [] }));
    }
}
