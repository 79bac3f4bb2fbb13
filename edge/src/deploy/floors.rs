//! Which posts of a deploy are recent. An older post is history: it keeps its place in the
//! timeline, and the sequencer does not remember its id.

use hosting::bundle::{PUBLIC, Summary};
use serde::{Deserialize, Serialize};

use crate::clock::DAY;

/// A post is recent if it is dated at most this long before the newest.
const WINDOW: i64 = 90 * DAY;

/// The earliest dates that count as recent.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Floors {
    /// It follows from the public posts alone, so that it tells a stranger nothing.
    public: i64,
    private: i64,
}

impl Floors {
    pub(crate) fn of(chunks: &[Summary]) -> Self {
        let public = chunks.iter().filter_map(|chunk| {
            let newest = chunk.newest.get(&PUBLIC)?;
            Some(chunk.dates.map_or(*newest, |(_, latest)| latest))
        });
        let all = chunks.iter().map(|chunk| chunk.dates().1);
        Self::below(public.max(), all.max())
    }

    /// The floors of a timeline with these newest dates, each `None` if it has no such post.
    pub(crate) fn below(newest_public: Option<i64>, newest: Option<i64>) -> Self {
        let floor = |newest: Option<i64>| newest.map_or(i64::MIN, |newest| newest - WINDOW);
        Self { public: floor(newest_public), private: floor(newest) }
    }

    pub(crate) fn is_recent(self, seqts: i64, is_public: bool) -> bool {
        seqts >= if is_public { self.public } else { self.private }
    }
}
