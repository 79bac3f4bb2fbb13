//! Guest posts, from when `publish`, `answers` or `link_posts` has checked them until a deploy takes them over.
//!
//! The timeline serves them from here meanwhile.

use std::collections::BTreeSet;

use hosting::bundle::{Directory, PUBLIC, Stream};
use hosting::contacts::{GuestPost, Guests};
use hosting::query::Query;
use spxp::json::{self, Object};
use spxp::{KeyId, Timestamp};

use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[
    // A public post has no `round_key`.
    (
        2,
        "CREATE TABLE guest_posts (seqts INTEGER PRIMARY KEY, id TEXT NOT NULL, reader TEXT NOT NULL,
            round_key TEXT, is_stranded INTEGER NOT NULL, post TEXT NOT NULL)",
    ),
    // Someone with a link says which thread a post is in and what it is about. A contact does not.
    (5, "ALTER TABLE guest_posts ADD COLUMN thread TEXT"),
    (5, "ALTER TABLE guest_posts ADD COLUMN about INTEGER"),
    // The parts of a post by link come and go together, as `waiting_posts` says.
    (5, "ALTER TABLE guest_posts ADD COLUMN is_part INTEGER NOT NULL DEFAULT 0"),
];

const MOST_PER_READER: usize = 500;
const MOST_IN_ALL: usize = 5000;
const PER_ANSWER: usize = 100;

/// Who may see a guest post.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    Public,
    /// Those who have the round key with this id.
    Group(KeyId),
}

impl Audience {
    /// The stream that it is in a deploy, unless that has other keys.
    pub(crate) fn stream_in(&self, directory: &Directory) -> Option<Stream> {
        self.round_key().map_or(Some(PUBLIC), |round_key| directory.stream_of(round_key))
    }

    fn round_key(&self) -> Option<&KeyId> {
        match self {
            Self::Public => None,
            Self::Group(round_key) => Some(round_key),
        }
    }
}

/// What the edge knows of a post that waits.
pub(crate) struct Held {
    pub(crate) id: String,
    pub(crate) audience: Audience,
    pub(crate) is_stranded: bool,
}

/// A post that has passed every check.
pub(crate) struct Arrival<'a> {
    pub(crate) id: &'a str,
    /// Who wrote it.
    pub(crate) reader: &'a KeyId,
    pub(crate) audience: &'a Audience,
    /// The tag of its thread, if its writer gave one.
    pub(crate) thread: Option<&'a str>,
    /// The place of the post that its writer says it is about.
    pub(crate) about: Option<Timestamp>,
    pub(crate) post: &'a Object,
}

impl Arrival<'_> {
    /// Stores it at the place `seqts`, if there is room.
    pub(crate) fn store(&self, sql: &dyn Sql, seqts: i64) -> Result<(), Refusal> {
        check_room(sql, self.reader)?;
        let round_key = self.audience.round_key();
        let statement = "INSERT INTO guest_posts VALUES (?, ?, ?, ?, 0, ?, ?, ?, 0)";
        let post = json::canonical(self.post);
        sql.run(
            statement,
            &[&seqts, &self.id, self.reader, &round_key, &post, &self.thread, &self.about],
        )
    }
}

/// Stores one part of a post by link. Those have limits of their own.
pub(crate) fn store_part(
    sql: &dyn Sql,
    id: &str,
    reader: &KeyId,
    audience: &Audience,
    part: &Object,
    seqts: i64,
) -> Result<(), Refusal> {
    let statement = "INSERT INTO guest_posts VALUES (?, ?, ?, ?, 0, ?, NULL, NULL, 1)";
    sql.run(statement, &[&seqts, &id, reader, &audience.round_key(), &json::canonical(part)])
}

/// The posts at `places`, in that order, each with its place.
pub(crate) fn parts_at(sql: &dyn Sql, places: &[i64]) -> Result<Vec<(Timestamp, Object)>, Refusal> {
    let query =
        "SELECT seqts, post FROM json_each(?) CROSS JOIN guest_posts ON seqts = value ORDER BY key";
    let rows = sql.rows(query, &[&Json(places)])?;
    Ok(rows.into_iter().map(|(seqts, Json(part))| (seqts, part)).collect())
}

pub(crate) fn delete_at(sql: &dyn Sql, places: &[i64]) -> Result<(), Refusal> {
    let statement = "DELETE FROM guest_posts WHERE seqts IN (SELECT value FROM json_each(?))";
    sql.run(statement, &[&Json(places)])
}

/// Keeps the posts at `places` for the owner, and shows them to nobody.
pub(crate) fn strand_at(sql: &dyn Sql, places: &[i64]) -> Result<(), Refusal> {
    let statement = "UPDATE guest_posts SET is_stranded = 1
        WHERE NOT is_stranded AND seqts IN (SELECT value FROM json_each(?))";
    sql.run(statement, &[&Json(places)])
}

/// Whether the post `id` waits, and is no part of a post by link.
pub(crate) fn has_guest_post(sql: &dyn Sql, id: &str) -> Result<bool, Refusal> {
    sql.exists("SELECT 1 FROM guest_posts WHERE id = ? AND NOT is_part", &[&id])
}

/// Refuses if no more posts of `reader` can wait for the owner.
pub(crate) fn check_room(sql: &dyn Sql, reader: &KeyId) -> Result<(), Refusal> {
    let query =
        "SELECT count(*), count(*) FILTER (WHERE reader = ?) FROM guest_posts WHERE NOT is_part";
    let (all, own): (usize, usize) = sql.aggregate(query, &[reader])?;
    if all >= MOST_IN_ALL || own >= MOST_PER_READER {
        let refusal = Refusal::busy("too many posts are waiting for this profile's owner");
        return Err(refusal.coded("limit"));
    }
    Ok(())
}

/// The `seqts` and text of the posts that `query` wants and a reader with `round_keys` may see,
/// newest first. It gives one more than the query's `max`, if there are that many.
pub(crate) fn matching(
    sql: &dyn Sql,
    query: &Query,
    round_keys: &[&KeyId],
) -> Result<Vec<(i64, String)>, Refusal> {
    // A `Timestamp` stays within the integers that both hosts take, and the query's bounds do not.
    let after = Timestamp::from_millis(query.after);
    let before = Timestamp::from_millis(query.before.min(query.dated_before));
    // Without the plus, SQLite plans the query anew for each limit that is bound.
    let statement = "SELECT seqts, post FROM guest_posts
        WHERE seqts > ?1 AND seqts < ?2 AND NOT is_stranded
        AND (round_key IS NULL OR round_key IN (SELECT value FROM json_each(?3)))
        AND (?4 = '[]' OR (thread IS NULL AND NOT is_part)
            OR thread IN (SELECT value FROM json_each(?4)))
        ORDER BY seqts DESC LIMIT +?5";
    let threads = Json(&query.threads);
    sql.rows(statement, &[&after, &before, &Json(round_keys), &threads, &(query.max + 1)])
}

/// The post at `seqts`.
pub(crate) fn at(sql: &dyn Sql, seqts: i64) -> Result<Option<Held>, Refusal> {
    let query = "SELECT id, round_key, is_stranded FROM guest_posts WHERE seqts = ?";
    let row: Option<(String, Option<KeyId>, bool)> = sql.row(query, &[&seqts])?;
    Ok(row.map(|(id, round_key, is_stranded)| Held {
        id,
        audience: round_key.map_or(Audience::Public, Audience::Group),
        is_stranded,
    }))
}

/// The `seqts` of all the posts that are waiting.
pub(crate) fn places(sql: &dyn Sql) -> Result<Vec<i64>, Refusal> {
    sql.rows("SELECT seqts FROM guest_posts", &[])
}

pub(crate) fn is_any_waiting(sql: &dyn Sql) -> Result<bool, Refusal> {
    sql.exists("SELECT 1 FROM guest_posts LIMIT 1", &[])
}

/// The ids of the posts that clients can have seen.
pub(crate) fn served_ids(sql: &dyn Sql) -> Result<BTreeSet<String>, Refusal> {
    Ok(sql.rows("SELECT id FROM guest_posts WHERE NOT is_stranded", &[])?.into_iter().collect())
}

/// The posts after the place `after`, oldest first, for the owner to pull.
pub(crate) fn list(edge: &Edge<impl Platform>, after: i64) -> Result<Guests, Refusal> {
    let query = "SELECT id, seqts, reader, post, about, allowed FROM guest_posts
        LEFT JOIN roster USING (reader) WHERE seqts > ? AND NOT is_part ORDER BY seqts LIMIT ?";
    let rows = edge.read(|sql| sql.rows(query, &[&Timestamp::from_millis(after), &PER_ANSWER]))?;
    let posts: Vec<_> = rows
        .into_iter()
        .map(|(id, seqts, reader, Json(post), about, allowed)| GuestPost {
            about,
            id,
            seqts,
            reader,
            post,
            allowed,
        })
        .collect();
    Ok(Guests { more: posts.len() == PER_ANSWER, posts })
}

/// Deletes the posts that a new deploy shows to be pulled.
///
/// Of the rest, those for a key that is no longer current are stranded: nobody is shown them until
/// the owner has pulled them and encrypted them anew, and then they count as new posts.
pub(crate) fn hand_over(
    sql: &dyn Sql,
    directory: &Directory,
    is_pulled: impl Fn(&String) -> bool,
) -> Result<(), Refusal> {
    let mut ids: Vec<String> = sql.rows("SELECT id FROM guest_posts WHERE NOT is_part", &[])?;
    ids.retain(is_pulled);
    delete(sql, &ids)?;
    let current_keys: Vec<_> = directory.groups.iter().map(|group| &group.key).collect();
    let statement = "UPDATE guest_posts SET is_stranded = 1 WHERE NOT is_stranded
        AND round_key IS NOT NULL AND round_key NOT IN (SELECT value FROM json_each(?))";
    sql.run(statement, &[&Json(current_keys.as_slice())])
}

/// Deletes the posts with these ids, and returns the ids of those that were there.
pub(crate) fn delete(sql: &dyn Sql, ids: &[String]) -> Result<Vec<String>, Refusal> {
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    let statement = "DELETE FROM guest_posts
        WHERE id IN (SELECT value FROM json_each(?)) AND NOT is_part RETURNING id";
    sql.rows(statement, &[&Json(ids)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    /// A database with a public post at the place 1, and one for the family at 2.
    fn two_posts() -> Box<dyn Sql> {
        let database = testing::migrated_database();
        let family = Audience::Group("family.1".into());
        for (seqts, id, audience) in [(1, "public", &Audience::Public), (2, "private", &family)] {
            let reader = &"bob".into();
            let arrival =
                Arrival { id, reader, audience, thread: None, about: None, post: &Object::new() };
            arrival.store(&*database, seqts).unwrap();
        }
        database
    }

    fn seen_with(sql: &dyn Sql, round_key: &str) -> Vec<i64> {
        let posts = matching(sql, &Query::parse("").unwrap(), &[&round_key.into()]).unwrap();
        posts.into_iter().map(|(seqts, _)| seqts).collect()
    }

    #[test]
    fn post_for_a_group_is_served_only_with_its_key() {
        let sql = &*two_posts();
        assert_eq!(seen_with(sql, "family.1"), [2, 1]);
        assert_eq!(seen_with(sql, "friends.1"), [1]);
    }

    #[test]
    fn post_for_a_replaced_key_is_hidden_but_kept_until_it_is_pulled() {
        let sql = &*two_posts();
        let directory = Directory { groups: Vec::new(), readers: [].into(), chunks: Vec::new() };
        hand_over(sql, &directory, |_| false).unwrap();
        assert_eq!(seen_with(sql, "family.1"), [1]);
        assert_eq!(places(sql).unwrap(), [1, 2]);
        hand_over(sql, &directory, |id| id == "private").unwrap();
        assert_eq!(places(sql).unwrap(), [1]);
    }
}
