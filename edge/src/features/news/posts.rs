//! Tells readers of the new posts that they can read.

use std::collections::BTreeSet;

use hosting::bundle::{Directory, Stream};
use spxp::{KeyId, Timestamp};

use super::outbox::{self, Kind, Notice};
use crate::edge::Edge;
use crate::features::readers::Access;
use crate::features::subscriptions;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

/// All posts are one topic, so that a burst of them is one notification.
const TOPIC: &str = "posts";

/// A new post, or a whole album.
pub(crate) struct Post<'a> {
    pub(crate) id: &'a str,
    pub(crate) dated: Timestamp,
    pub(crate) audience: &'a [Stream],
}

/// The readers who want to be told, each with the streams that they may read.
pub(crate) struct Subscribers<'a> {
    directory: &'a Directory,
    readers: Vec<(KeyId, BTreeSet<Stream>)>,
}

impl<'a> Subscribers<'a> {
    /// Call this before the transaction. Access is checked once more before each push is sent.
    pub(crate) fn read(
        edge: &Edge<impl Platform>,
        directory: &'a Directory,
    ) -> Result<Self, Refusal> {
        let mut readers = Vec::new();
        for reader in edge.read(subscriptions::readers)? {
            let streams = Access::of(edge, directory, std::slice::from_ref(&reader))?.streams;
            readers.push((reader, streams));
        }
        Ok(Self { directory, readers })
    }

    /// Leaves out the writer, who knows.
    pub(crate) fn without(mut self, writer: &KeyId) -> Self {
        self.readers.retain(|(reader, _)| reader != writer);
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        self.readers.is_empty()
    }

    /// Gives each of them one notification for those of `posts` that they can read.
    pub(crate) fn tell(
        &self,
        sql: &dyn Sql,
        posts: &[Post<'_>],
        now: Timestamp,
    ) -> Result<(), Refusal> {
        let notices = self
            .readers
            .iter()
            .filter_map(|(reader, streams)| Some((reader.clone(), self.notice(posts, streams)?)));
        outbox::notify(sql, TOPIC, notices, now)
    }

    /// One post leads to its own page, and several lead to the timeline.
    fn notice(&self, posts: &[Post<'_>], streams: &BTreeSet<Stream>) -> Option<Notice> {
        let mut readable = posts.iter().filter_map(|post| {
            Some((post, *post.audience.iter().find(|stream| streams.contains(stream))?))
        });
        let (post, stream) = readable.next()?;
        let (kind, address) = match readable.next() {
            None => (Kind::Post, format!("p/#{}@{}", post.id, post.dated)),
            Some(_) => (Kind::Posts, String::new()),
        };
        let group = self.directory.group(stream).and_then(|group| group.key.group_and_round());
        Some(Notice { kind, address, group: group.map(|(id, _)| id.into()) })
    }
}
