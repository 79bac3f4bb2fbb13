//! Tells readers of replies to their comments.
//!
//! A thread is flat, so a comment counts as a reply to all before it. A thread's tag stands for one
//! post and one group, so those who wrote under a tag can read what follows there.

use hosting::query::thread_tag;
use spxp::{KeyId, Timestamp};

use super::outbox::{self, Kind, Notice};
use crate::refusal::Refusal;
use crate::sql::Sql;

/// All replies are one topic, so that one link cannot ring a phone once for each thread.
const TOPIC: &str = "replies";

/// A comment that a reader has just written.
pub(crate) struct Comment<'a> {
    pub(crate) author: &'a KeyId,
    pub(crate) thread: &'a str,
    /// The id of the key that it is encrypted for.
    pub(crate) round_key: &'a KeyId,
    /// The place of the post that it is about.
    pub(crate) post: Timestamp,
    /// The id of that post, if it is public.
    pub(crate) public_post: Option<&'a str>,
}

impl Comment<'_> {
    /// Tells the others in its thread, and has its author told of what follows.
    pub(crate) fn announce(&self, sql: &dyn Sql, now: Timestamp) -> Result<(), Refusal> {
        let statement = "INSERT OR IGNORE INTO commenters VALUES (?, ?, ?, ?)";
        // What the owner says in public is in a thread of its own, which the author sees as well.
        let public_thread = self.public_post.map(|id| thread_tag(id, None));
        for thread in [self.thread].into_iter().chain(public_thread.as_deref()) {
            sql.run(statement, &[&thread, self.author, &self.group(), &self.post])?;
        }
        tell(sql, self.thread, Some(self), now)
    }

    fn group(&self) -> Option<&str> {
        self.round_key.group_and_round().map(|(group, _)| group)
    }
}

/// Tells those who have commented in `thread` of a reader's `comment`, or else of the owner's.
pub(super) fn tell(
    sql: &dyn Sql,
    thread: &str,
    comment: Option<&Comment<'_>>,
    now: Timestamp,
) -> Result<(), Refusal> {
    let query = "SELECT reader, group_id, post FROM commenters WHERE thread = ?";
    let mut commenters: Vec<(KeyId, String, Timestamp)> = sql.rows(query, &[&thread])?;
    if let Some(comment) = comment {
        // A writer can name any tag, so the tag alone does not show who can read the comment.
        commenters.retain(|(reader, group, _)| {
            reader != comment.author && comment.group() == Some(group.as_str())
        });
    }
    // The edge does not know which album a photo is in, so the page finds the post by its place.
    let notices = commenters.into_iter().map(|(reader, group, post)| {
        (reader, Notice { kind: Kind::Reply, address: format!("p/#at={post}"), group: Some(group) })
    });
    outbox::notify(sql, TOPIC, notices, now)
}
