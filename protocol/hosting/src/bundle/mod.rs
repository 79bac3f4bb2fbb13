//! The files that the generator leaves for the edge.
//!
//! ```text
//! Manifest ─┬─ root, friends, wrapped keys
//!           ├─ Directory ── Chunk (an index of posts, by time) ── shard (posts, by audience)
//!           └─ Threads (an index of comments, by tag) ─────────────┘
//! ```
//!
//! Every file but the manifest is named after its contents, so replacing the manifest switches
//! from one whole site to the next. A query reads the manifest, the directory, the first chunks
//! that have a post for its reader, and the shards that those point to: a few files, however long
//! the history and however little of it the reader may see. Public posts have chunks and shards of
//! their own, so that a stranger's page ends where it would if there were no private ones.
//!
//! A generator and its edge are deployed together, so the layout may change with any release.
//! This module is therefore for those two alone, and hidden from the documentation.

mod write;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spxp::{KeyId, PublicKey};

pub use self::write::{Membership, Post, Site};

/// The version of the layout. The edge also reads version 1, which lacks the members that have a
/// default, and has public and private posts in the same chunks.
pub const VERSION: u32 = 2;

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
    /// What was pulled but is not published, for the edge to drop: the ids of guest posts, and
    /// [`pulled_ping`](crate::manage::pulled_ping) for each ping.
    #[serde(default)]
    pub withheld: Option<File>,
    /// The ids of the posts that take no comments.
    #[serde(default)]
    pub closed: Option<File>,
    /// The [`Threads`], spread by [`bucket`].
    #[serde(default)]
    pub threads: Vec<File>,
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
    /// Those of public posts and those of private ones overlap in time.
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
    /// The earliest and the latest [`Row::dated`].
    #[serde(default)]
    pub dates: Option<(i64, i64)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Chunk {
    pub shards: Vec<File>,
    pub audiences: Vec<Vec<Stream>>,
    /// Newest first.
    pub rows: Vec<Row>,
}

/// The comments and reactions on each post, by [`thread_tag`](crate::query::thread_tag).
pub type Threads = BTreeMap<String, Chunk>;

/// A post's `seqts` and id, then the indices of its audience, its shard and its line in that, and
/// last how far its `seqts` is after its date.
#[derive(Debug, Serialize, Deserialize)]
pub struct Row(pub i64, pub String, pub usize, pub usize, pub usize, #[serde(default)] pub i64);

impl Row {
    /// The `seqts` that follows from the post's date.
    pub fn dated(&self) -> i64 {
        self.0 - self.5
    }
}

impl Directory {
    /// The group that `stream` stands for.
    pub fn group(&self, stream: Stream) -> Option<&Group> {
        self.groups.get(usize::try_from(stream.checked_sub(PUBLIC + 1)?).ok()?)
    }
}

impl Summary {
    /// The lowest and the highest `seqts`.
    pub fn span(&self) -> (i64, i64) {
        (self.oldest, self.newest.values().copied().max().unwrap_or(self.oldest))
    }

    /// The earliest and the latest date. In version 1, the `seqts` stand in for them.
    pub fn dates(&self) -> (i64, i64) {
        self.dates.unwrap_or_else(|| self.span())
    }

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

/// Which of `count` files has the keys of a reader or the thread of a tag.
pub fn bucket(name: &str, count: usize) -> usize {
    name.bytes().map(usize::from).sum::<usize>() % count.max(1)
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
