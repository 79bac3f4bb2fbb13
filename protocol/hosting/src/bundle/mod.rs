//! The files that the generator leaves for the edge.
//!
//! ```text
//! Manifest ─┬─ root, friends, wrapped keys, roster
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

use serde::{Deserialize, Serialize, Serializer};
use spxp::{KeyId, PublicKey};

pub use self::write::{Audience, Membership, Post, Site};

/// The version of the layout. The edge also reads version 1, which lacks the members that have a
/// default, and has public and private posts in the same chunks.
pub const VERSION: u32 = 2;

/// An audience: [`PUBLIC`], or one more than a group's index in [`Directory::groups`].
pub type Stream = u32;

/// The stream of the posts that everyone may read.
pub const PUBLIC: Stream = 0;

/// A file below [`HIDDEN`](crate::path::HIDDEN).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    pub bytes: usize,
}

/// The entry point of a bundle, which names its other files.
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
    /// When each link ends that has an end, by reader id. It is read with the revocations.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ends: Option<File>,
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
    /// The entries of the [roster](crate::roster). Read once, when the edge first sees the deploy.
    #[serde(default)]
    pub roster: Option<File>,
    /// The [`Threads`], spread by [`bucket`].
    #[serde(default)]
    pub threads: Vec<File>,
    /// The latest [`News`], newest first.
    #[serde(default)]
    pub news: Option<File>,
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

/// One of the owner's posts, albums or comments, which readers are notified of while it is new.
#[derive(Debug, Serialize, Deserialize)]
pub struct News {
    pub id: String,
    pub dated: spxp::Timestamp,
    pub audience: Vec<Stream>,
    /// For a comment, the tags of its thread. A post has none.
    pub threads: Vec<String>,
}

/// Who is in which group, and what each chunk has for whom.
#[derive(Debug, Serialize, Deserialize)]
pub struct Directory {
    pub groups: Vec<Group>,
    pub readers: BTreeMap<KeyId, Vec<Link>>,
    /// Those of public posts and those of private ones overlap in time.
    pub chunks: Vec<Summary>,
}

/// A group of readers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Group {
    /// The id of its current round key.
    pub key: KeyId,
    /// The groups that it is a member of.
    pub parents: Vec<Link>,
}

/// A membership, as its member sees it. It is stored as a list of its two fields.
#[derive(Debug, Deserialize)]
#[serde(from = "(Stream, String)")]
pub struct Link {
    /// The group that it leads to.
    pub stream: Stream,
    /// The id by which a revocation ends it.
    pub membership: String,
}

impl From<(Stream, String)> for Link {
    fn from((stream, membership): (Stream, String)) -> Self {
        Self { stream, membership }
    }
}

impl Serialize for Link {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.stream, &self.membership).serialize(serializer)
    }
}

/// What a chunk has, so that a query can skip it unread. Times are milliseconds since 1970.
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

/// A part of the index of posts. Its rows point into its two lists, which keeps them short.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Chunk {
    pub shards: Vec<File>,
    pub audiences: Vec<Vec<Stream>>,
    /// Newest first.
    pub rows: Vec<Row>,
}

/// The comments and reactions on each post, by [`thread_tag`](crate::query::thread_tag).
pub type Threads = BTreeMap<String, Chunk>;

/// A post in the index. It is stored as a list of its fields.
#[derive(Debug, Deserialize)]
#[serde(from = "StoredRow")]
pub struct Row {
    pub seqts: i64,
    pub id: String,
    /// An index into [`Chunk::audiences`].
    pub audience: usize,
    /// An index into [`Chunk::shards`].
    pub shard: usize,
    /// The post's line in that shard.
    pub line: usize,
    /// How far its `seqts` is after its date.
    pub delay: i64,
    /// Whether it keeps its place even if it is new and recent. Only `true` is stored.
    pub is_imported: bool,
}

#[derive(Deserialize)]
struct StoredRow(i64, String, usize, usize, usize, #[serde(default)] i64, #[serde(default)] bool);

impl From<StoredRow> for Row {
    fn from(StoredRow(seqts, id, audience, shard, line, delay, is_imported): StoredRow) -> Self {
        Self { seqts, id, audience, shard, line, delay, is_imported }
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { seqts, id, audience, shard, line, delay, is_imported } = self;
        if *is_imported {
            (seqts, id, audience, shard, line, delay, true).serialize(serializer)
        } else {
            (seqts, id, audience, shard, line, delay).serialize(serializer)
        }
    }
}

impl Row {
    /// The `seqts` that follows from the post's date.
    pub fn dated(&self) -> i64 {
        self.seqts - self.delay
    }
}

impl Directory {
    /// The group that `stream` stands for.
    pub fn group(&self, stream: Stream) -> Option<&Group> {
        self.groups.get(usize::try_from(stream.checked_sub(PUBLIC + 1)?).ok()?)
    }

    /// The stream of the group whose current key is `round_key`.
    pub fn stream_of(&self, round_key: &KeyId) -> Option<Stream> {
        let mut groups = self.groups.iter().zip(PUBLIC + 1..);
        groups.find(|(group, _)| group.key == *round_key).map(|(_, stream)| stream)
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
        for Row { seqts, audience, .. } in rows {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_and_links_are_stored_as_lists_and_a_row_of_version_1_has_no_delay() {
        let row: Row = serde_json::from_str(r#"[9,"id",1,2,3]"#).unwrap();
        assert_eq!((row.dated(), row.audience, row.shard, row.line), (9, 1, 2, 3));
        assert_eq!(serde_json::to_string(&row).unwrap(), r#"[9,"id",1,2,3,0]"#);
        let link: Link = serde_json::from_str(r#"[1,"id"]"#).unwrap();
        assert_eq!(serde_json::to_string(&link).unwrap(), r#"[1,"id"]"#);
    }
}
