//! Makes sure that a client which polls with `after` misses no post.
//!
//! The mark is the highest `seqts` that was ever deployed or assigned, so no client has seen a
//! higher one. A post that a later deploy brings for the first time is served above it, where
//! `places.rs` says. A post from more than 90 days before the newest is history, and keeps its
//! place; so only the ids of those 90 days have to be remembered.

use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Chunk, File, PUBLIC, Row, Stream, Summary};
use hosting::manage::Assignments;
use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::Timestamp;

use crate::clock::DAY;
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::places::{self, Deployed, Floors, History};
use crate::reply::Refusal;
use crate::timeline::Place;
use crate::{briefing, guests, locate};

/// A post keeps its id while it keeps its stated day, so a new time or zone moves it less than this.
const DRIFT: i64 = 3 * DAY;
/// Below the host's limit of 2 MB for a row.
const BYTES_PER_PART: usize = 1 << 20;

/// How the timeline that is served differs from the one that was deployed, and what the next
/// deploy has to know of this one. Databases up to version 4 lack the members that have a default.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Overlay {
    /// The posts that are not where the index has them.
    pub(crate) ids: BTreeSet<String>,
    /// Where they are instead, newest first.
    pub(crate) moved: Vec<Place>,
    /// [`Summary::newest`] without them, by the index of each chunk that they left.
    pub(crate) newest: BTreeMap<usize, BTreeMap<Stream, i64>>,
    /// The ids of the posts that take no comments, each with the mark at which it was closed.
    #[serde(default)]
    pub(crate) closed: BTreeMap<String, i64>,
    #[serde(default)]
    floors: Option<Floors>,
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
        let withheld = self.listed_ids(deploy.manifest.withheld.as_ref()).await?;
        let closed = self.listed_ids(deploy.manifest.closed.as_ref()).await?;
        let query = "SELECT dated, assigned FROM posts WHERE assigned IS NOT NULL
            UNION ALL SELECT seqts, seqts FROM guest_posts";
        let assigned: Vec<(i64, i64)> = self.database(|sql| sql.rows(query, &[]))?;
        let floors = Floors::of(&deploy.directory.chunks);
        let mut chunks = Vec::new();
        for (index, summary) in deploy.directory.chunks.iter().enumerate() {
            let (oldest, newest) = summary.span();
            let span = oldest - DRIFT..=newest + DRIFT;
            let is_recent = summary
                .newest
                .iter()
                .any(|(stream, newest)| floors.is_recent(newest + DRIFT, *stream == PUBLIC));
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
                let overlay = admit(sql, &deploy.id, &chunks, floors, &closed, self.host.now())?;
                let deployed = ids_in(&chunks);
                guests::hand_over(sql, &deploy.directory, |id| {
                    deployed.contains(id) || withheld.contains(id)
                })?;
                briefing::prune_wraps(sql, &deploy.directory).map(|()| overlay)
            }
            _ => Err(being_deployed()),
        })
    }

    async fn listed_ids(&self, file: Option<&File>) -> Result<BTreeSet<String>, Refusal> {
        match file {
            Some(file) => self.json(file).await,
            None => Ok(BTreeSet::new()),
        }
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
pub(crate) fn next(sql: &dyn Sql, now: Timestamp, is_public: bool) -> Result<i64, Refusal> {
    let (_, mark) = state(sql)?.ok_or_else(being_deployed)?;
    let place = places::next(mark, now, is_public);
    sql.run("UPDATE sequencer SET mark = ?", &[json!(place)])?;
    Ok(place)
}

fn ids_in<'a>(chunks: &[(usize, &'a Chunk)]) -> BTreeSet<&'a String> {
    chunks.iter().flat_map(|(_, chunk)| &chunk.rows).map(|Row(_, id, ..)| id).collect()
}

/// Takes in a new deploy, given those of its `chunks` that have recent or moved posts.
fn admit(
    sql: &dyn Sql,
    deploy: &str,
    chunks: &[(usize, &Chunk)],
    floors: Floors,
    closed: &BTreeSet<String>,
    now: Timestamp,
) -> Result<Overlay, Refusal> {
    let mut history = History {
        known: sql.rows("SELECT id, assigned FROM posts", &[])?.into_iter().collect(),
        guests: guests::served(sql)?,
        ..History::default()
    };
    let mut previous = Overlay::default();
    if let Some((_, mark)) = state(sql)? {
        previous = stored_overlay(sql)?;
        history.mark = mark;
        history.floors = Some(previous.floors.unwrap_or(Floors::below(mark)));
    }
    let posts: Vec<_> = chunks.iter().flat_map(|(_, chunk)| posts_in(chunk)).collect();
    let places = history.place(&posts, floors, now);
    remember(sql, &history, &posts, &places, floors)?;
    let state = [json!(deploy), json!(history.mark)];
    sql.run("INSERT OR REPLACE INTO sequencer VALUES (0, ?, ?)", &state)?;

    let mut overlay = Overlay { floors: Some(floors), ..Overlay::default() };
    for (index, chunk) in chunks {
        let moved_before = overlay.moved.len();
        for row @ Row(seqts, id, ..) in &chunk.rows {
            let assigned = places.get(id.as_str()).copied().or_else(|| *history.known.get(id)?);
            if let Some(assigned) = assigned.filter(|assigned| assigned != seqts) {
                let mut place = Place::of(chunk, row)?;
                place.seqts = assigned;
                overlay.moved.push(place);
                overlay.ids.insert(id.clone());
            }
        }
        if overlay.moved.len() > moved_before {
            let staying = chunk.rows.iter().filter(|Row(_, id, ..)| !overlay.ids.contains(id));
            overlay.newest.insert(*index, Summary::newest_of(chunk, staying));
        }
    }
    overlay.moved.sort_by_key(|place| std::cmp::Reverse(place.seqts));
    for id in closed {
        let since = previous.closed.get(id).copied().or(history.mark);
        overlay.closed.insert(id.clone(), since.unwrap_or_default());
    }
    store_overlay(sql, &overlay)?;
    Ok(overlay)
}

fn posts_in(chunk: &Chunk) -> impl Iterator<Item = Deployed<'_>> {
    chunk.rows.iter().map(|Row(seqts, id, audience, ..)| Deployed {
        id,
        seqts: *seqts,
        is_public: chunk.audiences.get(*audience).is_some_and(|streams| streams.contains(&PUBLIC)),
    })
}

/// Keeps the ids of the recent posts, and the places that no deploy has taken over.
///
/// A post that is gone is forgotten. If it comes back, some clients have never seen it.
fn remember(
    sql: &dyn Sql,
    history: &History,
    posts: &[Deployed<'_>],
    places: &BTreeMap<&str, i64>,
    floors: Floors,
) -> Result<(), Refusal> {
    let mut writes = Vec::new();
    let mut forgotten: BTreeSet<_> = history.known.keys().map(String::as_str).collect();
    for Deployed { id, seqts, is_public } in posts {
        let is_recent = floors.is_recent(*seqts, *is_public);
        let known = history.known.get(*id);
        let is_moved = known.copied().flatten().is_some_and(|assigned| assigned != *seqts);
        let place = places.get(id);
        if place.is_some() || (is_recent && known.is_none()) {
            writes.push((id, seqts, place));
        }
        if place.is_some() || is_recent || is_moved {
            forgotten.remove(id);
        }
    }
    sql.for_each("INSERT OR REPLACE INTO posts SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)", &writes)?;
    let forgotten: Vec<_> = forgotten.into_iter().collect();
    sql.for_each("DELETE FROM posts WHERE id IN (SELECT value FROM json_each(?))", &forgotten)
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
