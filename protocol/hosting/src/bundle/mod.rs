//! The files that the generator leaves for the edge.
//!
//! ```text
//! Manifest ─┬─ root, friends, wrapped keys
//!           └─ Directory ── Chunk (an index of posts, by time) ── shard (posts, by audience)
//! ```
//!
//! Every file but the manifest is named after its contents, so replacing the manifest switches
//! from one whole site to the next. A query reads the manifest, the directory, the first chunks
//! that have a post for its reader, and the shards that those point to: a few files, however long
//! the history and however little of it the reader may see.
//!
//! A generator and its edge are deployed together, so the layout may change with any release.
//! This module is therefore for those two alone, and hidden from the documentation.

mod write;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spxp::{KeyId, PublicKey};

pub use self::write::{Membership, Post, Site};

/// The version of the layout.
pub const VERSION: u32 = 1;

/// An audience: [`PUBLIC`], or one more than a group's index in [`Directory::groups`].
pub type Stream = u32;

pub const PUBLIC: Stream = 0;

/// A file below [`HIDDEN`](crate::path::HIDDEN).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    pub bytes: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    pub url: String,
    pub public_key: PublicKey,
    pub root: File,
    pub friends: File,
    pub directory: File,
    /// Read once, when the edge first sees the deploy.
    pub revocations: File,
    /// The round keys that groups hold.
    pub group_keys: File,
    /// The round keys that readers hold, spread by [`bucket`].
    pub reader_keys: Vec<File>,
    /// The ids of guest posts that were pulled but are not published, for the edge to drop.
    #[serde(default)]
    pub withheld: Option<File>,
    #[serde(default)]
    pub policy: Policy,
}

/// The owner's settings on what the edge takes in.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Policy {
    /// Whether a connection request needs a token from the Web Flow.
    pub asks_for_token: bool,
    /// Whether anyone may ping.
    pub open_pings: bool,
    /// Where to answer the trust pings of Aries agents that give no return route, by their verkeys.
    pub agents: BTreeMap<String, String>,
    /// What strangers pay to write to the mailbox. Without it, they cannot.
    pub relay: Option<maep::relay::Offer>,
}

/// Who is in which group, and what each chunk has for whom.
#[derive(Debug, Serialize, Deserialize)]
pub struct Directory {
    pub groups: Vec<Group>,
    pub readers: BTreeMap<KeyId, Vec<Link>>,
    /// Newest first.
    pub chunks: Vec<Summary>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Group {
    pub key: KeyId,
    pub parents: Vec<Link>,
}

/// A group, and the id of the membership that leads to it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Link(pub Stream, pub String);

/// Times here are milliseconds since the Unix epoch.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    pub file: File,
    pub oldest: i64,
    /// The newest `seqts` of each stream that the chunk has.
    pub newest: BTreeMap<Stream, i64>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Chunk {
    pub shards: Vec<File>,
    pub audiences: Vec<Vec<Stream>>,
    /// Newest first.
    pub rows: Vec<Row>,
}

/// A post's `seqts` and id, then the indices of its audience, its shard and its line in that.
#[derive(Debug, Serialize, Deserialize)]
pub struct Row(pub i64, pub String, pub usize, pub usize, pub usize);

impl Directory {
    /// The group that `stream` stands for.
    pub fn group(&self, stream: Stream) -> Option<&Group> {
        self.groups.get(usize::try_from(stream.checked_sub(PUBLIC + 1)?).ok()?)
    }
}

impl Summary {
    /// The newest `seqts` of each stream among `rows` of `chunk`.
    pub fn newest_of<'a>(
        chunk: &Chunk,
        rows: impl Iterator<Item = &'a Row>,
    ) -> BTreeMap<Stream, i64> {
        let mut newest = BTreeMap::new();
        for Row(seqts, _, audience, ..) in rows {
            for stream in chunk.audiences.get(*audience).into_iter().flatten() {
                newest.entry(*stream).or_insert(*seqts);
            }
        }
        newest
    }
}

/// Which of `count` files has the keys of `reader`.
pub fn bucket(reader: &str, count: usize) -> usize {
    reader.bytes().map(usize::from).sum::<usize>() % count.max(1)
}

/// Appends `post`, a JSON object that has members but no `seqts`, with that `seqts`.
pub fn stamp(out: &mut String, post: &str, seqts: spxp::Timestamp) {
    out.extend([
        "{\"seqts\":\"",
        &seqts.to_string(),
        "\",",
        post.strip_prefix('{').unwrap_or(post),
    ]);
}
