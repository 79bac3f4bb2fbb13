//! The index of the public posts, in files of which a search fetches only a few.
//!
//! The newest posts are a whole segment in the one file that every search starts with, so a new
//! post changes no other. All older ones are a second segment, whose terms are spread over shards
//! by their first letters, and whose results are in blocks.

use rayon::prelude::*;
use serde_json::json;
use vault::cache::{Digest, Memo};

use crate::outline::Outline;
use crate::output::Contents;
use crate::search::segment::{self, Term};

const VERSION: &str = "1";
const FOLDER: &str = "search/index/";

/// How many results a block has. The older segment grows by this many posts at a time.
const BLOCK: usize = 32;
/// In bytes. Newest posts with more text than this join the older ones at once.
const MOST_NEWEST_TEXT: usize = 64 << 10;
/// In bytes: the average that a shard stays below, unless there would be too many.
const SHARD_SIZE: usize = 12 << 10;
/// A host takes only so many files.
const MOST_SHARDS: usize = 1024;
/// Terms that start with the same this many letters are in one shard, so a word that has been
/// typed this far finds its longer forms.
const SHARED_LETTERS: usize = 4;

/// The files of the index of `posts`, which are public and oldest first.
pub(crate) fn files(posts: &[&Outline], known: &Memo<Vec<String>>) -> Vec<(String, Contents)> {
    let (older, newest) = split(posts);
    let shards = known.get_or_make(Digest::of(&("public", Outline::digest_of_all(older))), || {
        shards(&segment::terms(older))
    });
    let edition = edition(older, shards.len());

    let mut start = segment::whole(newest);
    start["version"] = VERSION.into();
    start["older"] = json!({
        "edition": edition,
        "shards": shards.len(),
        "blocks": older.len().div_ceil(BLOCK),
    });
    start.sort_all_objects();

    let blocks = older.par_chunks(BLOCK).enumerate().map(|(index, block)| {
        (format!("{edition}/posts-{index}.json"), segment::results(block).to_string())
    });
    let shards = shards.par_iter().cloned().enumerate();
    let shards = shards.map(|(index, shard)| (format!("{edition}/terms-{index}.txt"), shard));
    let files = blocks.chain(shards).chain([("start.json".to_owned(), start.to_string())]);
    files.map(|(name, text)| (format!("{FOLDER}{name}"), text.into())).collect()
}

/// The older posts, and the newest.
fn split<'a, 'b>(posts: &'a [&'b Outline]) -> (&'a [&'b Outline], &'a [&'b Outline]) {
    let (older, newest) = posts.split_at(posts.len() - posts.len() % BLOCK);
    let is_small = newest.iter().map(|post| post.size()).sum::<usize>() <= MOST_NEWEST_TEXT;
    if is_small { (older, newest) } else { (posts, &[]) }
}

fn shards(terms: &[Term<'_>]) -> Vec<String> {
    if terms.is_empty() {
        return Vec::new();
    }
    let size: usize = terms.iter().map(Term::size).sum();
    let count = size.div_ceil(SHARD_SIZE).next_power_of_two().min(MOST_SHARDS);
    let mut shards = vec![Vec::new(); count];
    for term in terms {
        shards[shard_of(term.text, count)].push(term);
    }
    shards.into_par_iter().map(segment::join).collect()
}

/// FNV-1a over the code points of the first letters. Its high bits are the better mixed.
fn shard_of(term: &str, count: usize) -> usize {
    let mix = |hash: u32, letter| (hash ^ u32::from(letter)).wrapping_mul(0x0100_0193);
    let hash = term.chars().take(SHARED_LETTERS).fold(0x811c_9dc5, mix);
    (hash ^ (hash >> 16)) as usize % count
}

/// Names the numbering of the posts and of the shards. A page that stays open over a deploy then
/// misses a file, and does not mix two numberings.
fn edition(posts: &[&Outline], shards: usize) -> String {
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(shards.to_string().as_bytes());
    for post in posts {
        checksum.update(post.address.as_bytes());
    }
    format!("{:08x}", checksum.finalize())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn index(posts: &[Outline]) -> BTreeMap<String, Vec<u8>> {
        let bytes = |(path, contents)| match contents {
            Contents::Bytes(bytes) => (path, bytes),
            _ => unreachable!(),
        };
        files(&posts.iter().collect::<Vec<_>>(), &Memo::default()).into_iter().map(bytes).collect()
    }

    /// Posts of `length` words, from a vocabulary in which the earlier words are the more common.
    fn posts(count: usize, length: usize) -> Vec<Outline> {
        let mut state = 1_u64;
        let mut word = move |_| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let rank = (state >> 40) % (1 << ((state >> 33) % 17));
            let digits = (rank * 7919 + 500_000).to_string();
            digits.bytes().rev().map(|digit| char::from(digit - b'0' + b'a')).collect::<String>()
        };
        let post = |number| {
            let text: Vec<_> = (0..length).map(&mut word).collect();
            Outline::sample(&format!("The post with the number {number}"), &text.join(" "))
        };
        (0..count).map(post).collect()
    }

    #[test]
    fn new_post_changes_only_the_first_file_unless_it_fills_a_block() {
        let posts = posts(2 * BLOCK + 2, 20);
        let before = index(&posts[..posts.len() - 1]);
        let mut changed = index(&posts);
        changed.retain(|path, bytes| before.get(path) != Some(bytes));
        assert_eq!(changed.into_keys().collect::<Vec<_>>(), ["search/index/start.json"]);
    }

    #[test]
    fn long_new_posts_do_not_swell_the_first_file() {
        assert!(index(&posts(BLOCK - 1, 1000))["search/index/start.json"].len() < 200);
    }

    #[test]
    #[ignore = "it indexes three million words"]
    fn search_for_three_words_among_ten_thousand_posts_fetches_under_200_kilobytes() {
        let index = index(&posts(10_015, 300));
        let largest = |kind: &str| {
            let files = index.iter().filter(|(path, _)| path.contains(kind));
            files.map(|(_, bytes)| bytes.len()).max().unwrap()
        };
        let worst = largest("start") + 3 * largest("terms-") + 10 * largest("posts-");
        assert!(worst < 200_000 && index.len() < 1000, "{worst} bytes of {} files", index.len());
    }
}
