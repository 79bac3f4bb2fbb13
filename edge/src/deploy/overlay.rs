//! How the timeline that is served differs from the one that was deployed. The sequencer works it
//! out once for each deploy, and stores it as JSON, so the names of these fields are a format.

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Chunk, File, Row, Stream};
use serde::{Deserialize, Serialize};

use super::floors::Floors;
use crate::refusal::Refusal;

/// Databases up to version 4 lack the members that have a default.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Overlay {
    /// The ids of the posts that are not where the index has them.
    pub(crate) ids: BTreeSet<String>,
    /// Where they are instead, newest first.
    pub(crate) moved: Vec<Place>,
    /// For each chunk that they left, by its index: the newest `seqts` that remains in each stream.
    pub(crate) newest: BTreeMap<usize, BTreeMap<Stream, i64>>,
    /// The ids of the posts that take no comments, each with the mark at which it was closed.
    #[serde(default)]
    pub(crate) closed: BTreeMap<String, i64>,
    /// The next deploy needs them to tell its new posts from forgotten ones.
    #[serde(default)]
    pub(crate) floors: Option<Floors>,
}

/// A post's place in the timeline, and in the files of a deploy.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) seqts: i64,
    #[serde(default)]
    pub(crate) dated: i64,
    pub(crate) audience: Vec<Stream>,
    pub(crate) shard: File,
    pub(crate) line: usize,
}

impl Place {
    pub(crate) fn of(chunk: &Chunk, row: &Row) -> Result<Self, Refusal> {
        Ok(Self {
            seqts: row.seqts,
            dated: row.dated(),
            audience: chunk.audiences.get(row.audience).ok_or_else(damaged_index)?.clone(),
            shard: chunk.shards.get(row.shard).ok_or_else(damaged_index)?.clone(),
            line: row.line,
        })
    }
}

pub(crate) fn damaged_index() -> Refusal {
    Refusal::internal("the site's index is damaged; build and deploy it again")
}
