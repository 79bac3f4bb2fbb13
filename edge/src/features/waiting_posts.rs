//! The [posts by link](hosting::link_posts) of which no deploy has the latest version.
//!
//! Their parts are among the `guests`, so the timeline serves them like any guest post, and in place
//! of an earlier version that is deployed. Their files are among the `uploads`.

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Directory, Stream};
use hosting::link_posts::{self, Page, Waiting, part_id};
use hosting::uploads::Room;
use spxp::json::Object;
use spxp::{KeyId, Timestamp};

use crate::edge::Edge;
use crate::features::guests::{self, Audience};
use crate::features::uploads;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::request::{Request, parameter};
use crate::schema::Step;
use crate::sql::{Json, Sql};

pub(crate) const TABLES: &[Step] = &[(
    5,
    "CREATE TABLE link_posts (id TEXT PRIMARY KEY, reader TEXT NOT NULL, version INTEGER NOT NULL,
        places TEXT NOT NULL) WITHOUT ROWID",
)];

const PER_ANSWER: usize = 20;

/// A version of a post that has passed every check.
pub(crate) struct Version<'a> {
    pub(crate) id: &'a str,
    pub(crate) reader: &'a KeyId,
    pub(crate) signed_at: Timestamp,
    pub(crate) audience: &'a Audience,
    pub(crate) parts: &'a [Object],
    /// One for each part.
    pub(crate) places: &'a [i64],
}

impl Version<'_> {
    /// Serves it from now on, in place of any earlier one.
    pub(crate) fn store(&self, sql: &dyn Sql) -> Result<(), Refusal> {
        let Self { id, reader, signed_at, audience, parts, places } = *self;
        forget_parts(sql, id)?;
        for (index, (part, place)) in parts.iter().zip(places).enumerate() {
            guests::store_part(sql, &part_id(id, index), reader, audience, part, *place)?;
        }
        let statement = "INSERT INTO link_posts VALUES (?, ?, ?, ?)";
        sql.run(statement, &[&id, reader, &signed_at, &Json(places)])
    }
}

/// When the waiting version of the post `id` was signed.
pub(crate) fn version_of(sql: &dyn Sql, id: &str) -> Result<Option<Timestamp>, Refusal> {
    sql.row("SELECT version FROM link_posts WHERE id = ?", &[&id])
}

/// Whether the post `id` waits, and its readers are shown it.
pub(crate) fn is_served(sql: &dyn Sql, id: &str) -> Result<bool, Refusal> {
    let first = sql.row("SELECT places ->> 0 FROM link_posts WHERE id = ?", &[&id])?;
    let part = first.map(|place| guests::at(sql, place)).transpose()?.flatten();
    Ok(part.is_some_and(|part| !part.is_stranded))
}

pub(crate) fn room(sql: &dyn Sql, now: Timestamp) -> Result<Room, Refusal> {
    let query = "SELECT coalesce(sum(json_array_length(places)), 0) FROM link_posts";
    Ok(Room { bytes: uploads::bytes_in_use(sql, now)?, parts: sql.aggregate(query, &[])? })
}

/// The posts with the ids after the request's `after`, for the owner to pull.
pub(crate) fn list(edge: &Edge<impl Platform>, request: &Request) -> Result<Page, Refusal> {
    let after = parameter(request, "after").unwrap_or_default();
    let query =
        "SELECT id, reader, version, places FROM link_posts WHERE id > ? ORDER BY id LIMIT ?";
    edge.read(|sql| {
        let rows: Vec<(String, KeyId, Timestamp, Json<Vec<i64>>)> =
            sql.rows(query, &[&after, &PER_ANSWER])?;
        let mut posts = Vec::new();
        for (id, reader, version, Json(places)) in rows {
            let is_new = uploads::find(sql, &id)?.is_some();
            let parts = guests::parts_at(sql, &places)?;
            posts.push(Waiting { id, reader, version, is_new, parts });
        }
        Ok(Page { more: posts.len() == PER_ANSWER, posts })
    })
}

/// Deletes what waits of the post `id`, with its files.
pub(crate) fn forget(sql: &dyn Sql, id: &str) -> Result<(), Refusal> {
    forget_parts(sql, id)?;
    uploads::delete(sql, id)
}

fn forget_parts(sql: &dyn Sql, id: &str) -> Result<(), Refusal> {
    let statement = "DELETE FROM link_posts WHERE id = ? RETURNING places";
    let places: Option<Json<Vec<i64>>> = sql.row(statement, &[&id])?;
    places.map_or(Ok(()), |Json(places)| guests::delete_at(sql, &places))
}

/// Forgets the posts whose latest version a new deploy shows to be pulled. `audiences` has the streams
/// of the deploy's posts, by their ids.
///
/// If it has an earlier version, the correction goes on standing in for that. But the owner may have
/// deleted the post meanwhile, or changed who reads it. The correction is then stranded.
pub(crate) fn hand_over(
    sql: &dyn Sql,
    directory: &Directory,
    audiences: &BTreeMap<&String, &[Stream]>,
    withheld: &BTreeSet<String>,
) -> Result<(), Refusal> {
    let waiting: Vec<(String, Timestamp, Json<Vec<i64>>)> =
        sql.rows("SELECT id, version, places FROM link_posts", &[])?;
    for (id, version, Json(places)) in waiting {
        let prefix = link_posts::pulled_prefix(&id);
        let pulled =
            withheld.range(prefix.clone()..).next().filter(|next| next.starts_with(&prefix));
        // Versions are timestamps, whose text sorts as they do.
        if pulled.is_some_and(|pulled| *pulled >= link_posts::pulled(&id, version)) {
            forget(sql, &id)?;
        } else if pulled.is_some() || audiences.contains_key(&id) {
            let first = places.first().map(|place| guests::at(sql, *place)).transpose()?.flatten();
            let stream = first.and_then(|part| part.audience.stream_in(directory));
            let is_unchanged =
                |index| audiences.get(&part_id(&id, index)) == Some(&stream.as_slice());
            if !(0..places.len()).all(is_unchanged) {
                guests::strand_at(sql, &places)?;
            }
        }
    }
    Ok(())
}
