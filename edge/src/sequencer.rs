//! Makes sure that a client which polls with `after` misses no post.
//!
//! The mark is the highest `seqts` that was ever deployed or assigned, so no client has seen a
//! higher one. A post that a later deploy brings at or below the mark is served above it instead.
//! A post from more than 90 days before the mark is history, and keeps its place; so only the ids
//! of those 90 days have to be remembered.

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Chunk, Row, Stream, Summary};
use hosting::manage::Assignments;
use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::Timestamp;

use crate::clock::DAY;
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;
use crate::timeline::Place;
use crate::{briefing, guests, locate};

const WINDOW: i64 = 90 * DAY;
/// A post keeps its id while it keeps its stated day, so a new time or zone moves it less than this.
const DRIFT: i64 = 3 * DAY;
/// Below the host's limit of 2 MB for a row.
const BYTES_PER_PART: usize = 1 << 20;

/// How the timeline that is served differs from the one that was deployed.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Overlay {
    /// The posts that are not where the index has them.
    pub(crate) ids: BTreeSet<String>,
    /// Where they are instead, newest first.
    pub(crate) moved: Vec<Place>,
    /// [`Summary::newest`] without them, by the index of each chunk that they left.
    pub(crate) newest: BTreeMap<usize, BTreeMap<Stream, i64>>,
}

/// The id of the last deploy, and the mark.
type State = Option<(String, Option<i64>)>;

impl<H: Host> Edge<H> {
    /// The overlay of `deploy`. It writes only if that deploy is not the one that was seen last.
    pub(crate) async fn sequence(&self, deploy: &Deploy) -> Result<Overlay, Refusal> {
        let is_seen = |state: &State| state.as_ref().is_some_and(|(id, _)| *id == deploy.id);
        let (before, overlay) = self.database(|sql| {
            let state = state(sql)?;
            let overlay = is_seen(&state).then(|| stored_overlay(sql)).transpose()?;
            Ok((state.map(|(id, _)| id), overlay))
        })?;
        if let Some(overlay) = overlay {
            return Ok(overlay);
        }
        self.revoke(&self.json::<Vec<String>>(&deploy.manifest.revocations).await?)?;
        let withheld: BTreeSet<String> = match &deploy.manifest.withheld {
            Some(file) => self.json(file).await?,
            None => BTreeSet::new(),
        };
        let query = "SELECT dated, assigned FROM posts WHERE assigned IS NOT NULL
            UNION ALL SELECT seqts, seqts FROM guest_posts";
        let assigned: Vec<(i64, i64)> = self.database(|sql| sql.rows(query, &[]))?;
        let newest_of = |summary: &Summary| summary.newest.values().copied().max();
        let newest = deploy.directory.chunks.first().and_then(newest_of);
        let mut chunks = Vec::new();
        for (index, summary) in deploy.directory.chunks.iter().enumerate() {
            let span = summary.oldest - DRIFT..=newest_of(summary).unwrap_or_default() + DRIFT;
            let is_recent = newest.is_some_and(|newest| newest - WINDOW <= *span.end());
            if is_recent
                || assigned
                    .iter()
                    .any(|(dated, assigned)| span.contains(dated) || span.contains(assigned))
            {
                chunks.push((index, self.chunk(deploy, index).await?));
            }
        }
        // Other requests went on while the chunks were read.
        self.database(|sql| match state(sql)? {
            now if is_seen(&now) => stored_overlay(sql),
            now if now.as_ref().map(|(id, _)| id) == before.as_ref() => {
                locate::note_departures(sql, chunks.iter().flat_map(|(_, chunk)| &chunk.rows))?;
                let overlay =
                    admit(sql, &deploy.id, now.and_then(|(_, mark)| mark), newest, &chunks)?;
                let deployed = ids_in(&chunks);
                guests::hand_over(sql, &deploy.directory, |id| {
                    deployed.contains(id) || withheld.contains(id)
                })?;
                briefing::prune_wraps(sql, &deploy.directory).map(|()| overlay)
            }
            _ => Err(being_deployed()),
        })
    }

    pub(crate) fn assignments(&self) -> Result<Assignments, Refusal> {
        let rows = self.database(|sql| {
            sql.rows("SELECT id, assigned FROM posts WHERE assigned IS NOT NULL", &[])
        })?;
        Ok(Assignments {
            assigned: rows
                .into_iter()
                .map(|(id, seqts)| (id, Timestamp::from_millis(seqts)))
                .collect(),
        })
    }
}

fn state(sql: &dyn Sql) -> Result<State, Refusal> {
    sql.row("SELECT deploy, mark FROM sequencer", &[])
}

fn being_deployed() -> Refusal {
    Refusal::unavailable("the site is being deployed; try again")
}

/// Refuses to go on if the database has moved on to another deploy.
pub(crate) fn check_current(sql: &dyn Sql, deploy: &Deploy) -> Result<(), Refusal> {
    state(sql)?.filter(|(id, _)| *id == deploy.id).map(drop).ok_or_else(being_deployed)
}

/// The `seqts` for a post that arrives `now`, which becomes the mark.
pub(crate) fn next(sql: &dyn Sql, now: Timestamp) -> Result<i64, Refusal> {
    let advance = "UPDATE sequencer SET mark = max(coalesce(mark + 1, ?1), ?1) RETURNING mark";
    sql.row(advance, &[json!(now.millis())])?.map(|(mark,)| mark).ok_or_else(being_deployed)
}

fn ids_in<'a>(chunks: &[(usize, &'a Chunk)]) -> BTreeSet<&'a String> {
    chunks.iter().flat_map(|(_, chunk)| &chunk.rows).map(|Row(_, id, ..)| id).collect()
}

/// Takes in a new deploy, whose newest post is at `newest`.
fn admit(
    sql: &dyn Sql,
    deploy: &str,
    old_mark: Option<i64>,
    newest: Option<i64>,
    chunks: &[(usize, &Chunk)],
) -> Result<Overlay, Refusal> {
    let known: BTreeMap<String, Option<i64>> =
        sql.rows("SELECT id, assigned FROM posts", &[])?.into_iter().collect();
    let taken: BTreeSet<_> = known.values().flatten().collect();
    let guests = guests::served(sql)?;
    let mut mark = old_mark.max(newest);
    let floor = mark.map_or(0, |mark| mark - WINDOW);
    let (mut overlay, mut writes, mut settled) = (Overlay::default(), Vec::new(), Vec::new());
    // Oldest first, so that late posts keep their order among themselves.
    for (index, chunk) in chunks.iter().rev() {
        let moved_before = overlay.moved.len();
        for row @ Row(seqts, id, ..) in chunk.rows.iter().rev() {
            let is_late = !known.contains_key(id)
                && !guests.contains(id)
                && (floor..=old_mark.unwrap_or(i64::MIN)).contains(seqts);
            let assigned = match known.get(id) {
                Some(Some(assigned)) => Some(*assigned),
                _ if is_late || taken.contains(seqts) => {
                    mark = mark.map(|mark| mark + 1);
                    writes.push((id, seqts, mark));
                    mark
                }
                None if *seqts >= floor => {
                    writes.push((id, seqts, None));
                    None
                }
                _ => None,
            };
            match assigned {
                Some(assigned) if assigned != *seqts => {
                    let mut place = Place::of(chunk, row)?;
                    place.seqts = assigned;
                    overlay.moved.push(place);
                    overlay.ids.insert(id.clone());
                }
                // The deploy shows that it was pulled, and it is too old to be taken for new again.
                Some(assigned) if assigned < floor => settled.push(id),
                _ => {}
            }
        }
        if overlay.moved.len() > moved_before {
            let staying = chunk.rows.iter().filter(|Row(_, id, ..)| !overlay.ids.contains(id));
            overlay.newest.insert(*index, Summary::newest_of(chunk, staying));
        }
    }
    overlay.moved.sort_by_key(|place| std::cmp::Reverse(place.seqts));

    // A post that is gone is forgotten. If it comes back, some clients have never seen it.
    let deployed = ids_in(chunks);
    settled.extend(known.keys().filter(|id| !deployed.contains(id)));
    sql.for_each("INSERT OR REPLACE INTO posts SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)", &writes)?;
    sql.for_each("DELETE FROM posts WHERE id IN (SELECT value FROM json_each(?))", &settled)?;
    sql.run("DELETE FROM posts WHERE assigned IS NULL AND dated < ?", &[json!(floor)])?;
    sql.run("INSERT OR REPLACE INTO sequencer VALUES (0, ?, ?)", &[json!(deploy), json!(mark)])?;
    store_overlay(sql, &overlay)?;
    Ok(overlay)
}

fn store_overlay(sql: &dyn Sql, overlay: &Overlay) -> Result<(), Refusal> {
    sql.run("DELETE FROM overlay", &[])?;
    let text = serde_json::to_string(overlay).map_err(Refusal::internal)?;
    let mut rest = text.as_str();
    while !rest.is_empty() {
        let part;
        (part, rest) = rest.split_at(rest.floor_char_boundary(BYTES_PER_PART));
        sql.run("INSERT INTO overlay (text) VALUES (?)", &[json!(part)])?;
    }
    Ok(())
}

fn stored_overlay(sql: &dyn Sql) -> Result<Overlay, Refusal> {
    let parts: Vec<(String,)> = sql.rows("SELECT text FROM overlay ORDER BY part", &[])?;
    serde_json::from_str(&parts.into_iter().map(|(part,)| part).collect::<String>())
        .map_err(Refusal::internal)
}
