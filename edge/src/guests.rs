//! Guest posts, from when they arrive until a deploy takes them over.

use std::collections::BTreeSet;

use hosting::bundle::Directory;
use hosting::contacts::{GuestPost, Guests};
use hosting::query::Query;
use serde_json::json;
use spxp::json::{self, Object};
use spxp::{KeyId, Timestamp};

use crate::access::Access;
use crate::deploy::Deploy;
use crate::edge::{Edge, lock};
use crate::host::{Host, Sql};
use crate::reply::Refusal;
use crate::sequencer;

const MOST_PER_CONTACT: usize = 500;
const MOST_IN_ALL: usize = 5000;
const PER_ANSWER: usize = 100;

/// A post that has passed every check.
pub(crate) struct Arrival<'a> {
    pub(crate) id: &'a str,
    pub(crate) reader: &'a KeyId,
    pub(crate) round_key: Option<&'a KeyId>,
    pub(crate) post: &'a Object,
}

impl Arrival<'_> {
    pub(crate) fn store(
        &self,
        sql: &dyn Sql,
        deploy: &Deploy,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        sequencer::check_current(sql, deploy)?;
        check_room(sql, self.reader)?;
        let row = [
            json!(sequencer::next(sql, now, self.round_key.is_none())?),
            json!(self.id),
            json!(self.reader),
            json!(self.round_key),
            json!(json::canonical(self.post)),
        ];
        sql.run("INSERT INTO guest_posts VALUES (?, ?, ?, ?, 0, ?)", &row).map(drop)
    }
}

pub(crate) fn check_room(sql: &dyn Sql, reader: &KeyId) -> Result<(), Refusal> {
    let query = "SELECT count(*), count(*) FILTER (WHERE reader = ?) FROM guest_posts";
    let (all, own): (usize, usize) = sql.row(query, &[json!(reader)])?.unwrap_or_default();
    if all >= MOST_IN_ALL || own >= MOST_PER_CONTACT {
        return Err(Refusal::busy("too many posts are waiting for this profile's owner"));
    }
    Ok(())
}

/// What the database adds to a deploy's timeline, and takes from it.
pub(crate) struct Changes {
    /// The `seqts` and text of the guest posts that a query wants, newest first.
    pub(crate) posts: Vec<(i64, String)>,
    pub(crate) deleted_ids: BTreeSet<String>,
    /// The places of those among them that the sequencer moved.
    pub(crate) deleted_places: BTreeSet<i64>,
}

impl<H: Host> Edge<H> {
    /// It has one post more than the query's `max`, if there are that many.
    pub(crate) fn changes(
        &self,
        deploy: &Deploy,
        access: &Access<'_>,
        query: &Query,
    ) -> Result<Changes, Refusal> {
        let within = |millis| json!(Timestamp::from_millis(millis).millis());
        let keys: Vec<_> = access.keys.keys().collect();
        let before = query.before.min(query.dated_before);
        let parameters = [within(query.after), within(before), json!(keys), json!(query.max + 1)];
        let changes = self.look(|sql| {
            // A later deploy may have taken posts over, which this one would then lack.
            sequencer::check_current(sql, deploy)?;
            // Without the plus, SQLite plans the query anew for each limit that is bound.
            let posts = sql.rows(
                "SELECT seqts, post FROM guest_posts WHERE seqts > ? AND seqts < ? AND NOT is_stranded
                 AND (round_key IS NULL OR round_key IN (SELECT value FROM json_each(?)))
                 ORDER BY seqts DESC LIMIT +?",
                &parameters,
            )?;
            let deleted: Vec<(String, Option<i64>)> =
                sql.rows("SELECT id, assigned FROM deleted LEFT JOIN posts USING (id)", &[])?;
            Ok(Changes {
                posts,
                deleted_places: deleted.iter().filter_map(|(_, seqts)| *seqts).collect(),
                deleted_ids: deleted.into_iter().map(|(id, _)| id).collect(),
            })
        });
        changes.inspect_err(|_| *lock(&self.cached) = None)
    }

    pub(crate) fn guests(&self, after: i64) -> Result<Guests, Refusal> {
        let query = "SELECT id, seqts, reader, post FROM guest_posts WHERE seqts > ? ORDER BY seqts LIMIT ?";
        let parameters = [json!(Timestamp::from_millis(after).millis()), json!(PER_ANSWER)];
        let rows: Vec<(_, _, _, String)> = self.database(|sql| sql.rows(query, &parameters))?;
        let more = rows.len() == PER_ANSWER;
        let posts = rows.into_iter().map(|(id, seqts, reader, post)| {
            let post = serde_json::from_str(&post).map_err(Refusal::internal)?;
            Ok(GuestPost { id, seqts: Timestamp::from_millis(seqts), reader, post })
        });
        Ok(Guests { posts: posts.collect::<Result<_, Refusal>>()?, more })
    }
}

/// The ids of the guest posts that clients can have seen.
pub(crate) fn served(sql: &dyn Sql) -> Result<BTreeSet<String>, Refusal> {
    let ids: Vec<(String,)> = sql.rows("SELECT id FROM guest_posts WHERE NOT is_stranded", &[])?;
    Ok(ids.into_iter().map(|(id,)| id).collect())
}

/// Lets go of the posts that a new deploy has dealt with.
///
/// Of the rest, those for a key that is no longer current are stranded: nobody is shown them until
/// the owner has pulled them and encrypted them anew, and then they count as late.
pub(crate) fn hand_over(
    sql: &dyn Sql,
    directory: &Directory,
    is_settled: impl Fn(&String) -> bool,
) -> Result<(), Refusal> {
    let mut ids: Vec<(String,)> = sql.rows("SELECT id FROM guest_posts", &[])?;
    ids.retain(|(id,)| is_settled(id));
    sql.for_each(
        "DELETE FROM guest_posts WHERE id IN (SELECT value ->> 0 FROM json_each(?))",
        &ids,
    )?;
    let current: Vec<_> = directory.groups.iter().map(|group| &group.key).collect();
    let strand = "UPDATE guest_posts SET is_stranded = 1
        WHERE NOT is_stranded AND round_key IS NOT NULL AND round_key NOT IN (SELECT value FROM json_each(?))";
    sql.run(strand, &[json!(current)]).map(drop)
}
