//! A cache of the files of posts that were read last, so that most pages read and hash no post.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

/// An eighth of a Worker's memory.
const MOST_BYTES: usize = 16 << 20;

/// A file with a post on each line.
pub(crate) struct Shard {
    text: String,
    lines: Vec<(Range<usize>, OnceLock<[u8; 32]>)>,
}

impl Shard {
    pub(crate) fn new(text: String) -> Self {
        let mut start = 0;
        let lines = text.split_terminator('\n').map(|line| {
            let range = start..start + line.len();
            start = range.end + 1;
            (range, OnceLock::new())
        });
        Self { lines: lines.collect(), text }
    }

    /// The post on a line, and its hash.
    pub(crate) fn post(&self, line: usize) -> Option<(&str, [u8; 32])> {
        let (range, hash) = self.lines.get(line)?;
        let post = &self.text[range.clone()];
        Some((post, *hash.get_or_init(|| Sha256::digest(post).into())))
    }
}

/// Shards by their names, which are hashes. When it is full, the oldest is dropped.
#[derive(Default)]
pub(crate) struct Shards {
    kept: BTreeMap<String, Arc<Shard>>,
    order: VecDeque<String>,
    bytes: usize,
}

impl Shards {
    pub(crate) fn get(&self, name: &str) -> Option<Arc<Shard>> {
        self.kept.get(name).cloned()
    }

    pub(crate) fn keep(&mut self, name: &str, shard: &Arc<Shard>) {
        // Two requests may have read it at once.
        if self.kept.insert(name.into(), shard.clone()).is_none() {
            self.order.push_back(name.into());
            self.bytes += shard.text.len();
        }
        while self.bytes > MOST_BYTES
            && let Some(oldest) = self.order.pop_front().and_then(|name| self.kept.remove(&name))
        {
            self.bytes -= oldest.text.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn oldest_shard_makes_room_and_one_read_twice_counts_once() {
        let mut shards = Shards::default();
        let half = Arc::new(Shard::new("x".repeat(MOST_BYTES / 2)));
        for name in ["a", "b", "b", "c"] {
            shards.keep(name, &half);
        }
        assert_eq!(["a", "b", "c"].map(|name| shards.get(name).is_some()), [false, true, true]);
    }
}
