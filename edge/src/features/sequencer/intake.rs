//! Gives the posts of a new deploy their places.
//!
//! A transaction cannot wait for a file, so this has two steps: [`Intake::read`] fetches the parts
//! of the index that matter, and [`Intake::admit`] writes the outcome.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Chunk, PUBLIC, Row, Stream, Summary};
use spxp::Timestamp;

use super::locate;
use super::places::{Deployed, History};
use super::state::{self, State};
use crate::clock::DAY;
use crate::deploy::{Deploy, Floors, Overlay, Place};
use crate::edge::Edge;
use crate::features::guests;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

/// A post keeps its id while it keeps its stated day, so a new time or zone moves it less than this.
const DRIFT: i64 = 3 * DAY;

/// What the sequencer needs of a new deploy.
pub(crate) struct Intake<'a> {
    deploy_id: &'a str,
    floors: Floors,
    /// The chunks that have recent or moved posts, each with its index.
    chunks: Vec<(usize, &'a Chunk)>,
    /// The ids of the posts that take no comments.
    closed: BTreeSet<String>,
}

impl<'a> Intake<'a> {
    pub(crate) async fn read(
        edge: &Edge<impl Platform>,
        deploy: &'a Deploy,
    ) -> Result<Self, Refusal> {
        let closed = edge.files().ids(deploy.manifest.closed.as_ref()).await?;
        let tracked = edge.read(tracked_places)?;
        let floors = Floors::of(&deploy.directory.chunks);
        let mut chunks = Vec::new();
        for (index, summary) in deploy.directory.chunks.iter().enumerate() {
            if is_needed(summary, floors, &tracked) {
                chunks.push((index, deploy.chunk(edge.files(), index).await?));
            }
        }
        Ok(Self { deploy_id: &deploy.id, floors, chunks, closed })
    }

    /// The ids of the deploy's posts, as far as they were read. Any that was a guest post is there.
    pub(crate) fn post_ids(&self) -> BTreeSet<&'a String> {
        self.rows().map(|row| &row.id).collect()
    }

    /// The streams of those posts, by their ids.
    pub(crate) fn audiences(&self) -> BTreeMap<&'a String, &'a [Stream]> {
        let of_chunk = |chunk: &'a Chunk| {
            let rows = chunk.rows.iter();
            rows.filter_map(|row| Some((&row.id, chunk.audiences.get(row.audience)?.as_slice())))
        };
        self.chunks.iter().flat_map(|(_, chunk)| of_chunk(chunk)).collect()
    }

    /// Makes the deploy the current one, and returns its overlay.
    pub(crate) fn admit(&self, sql: &dyn Sql, now: Timestamp) -> Result<Overlay, Refusal> {
        locate::note_departures(sql, self.rows())?;
        let mut history = History {
            known: sql.rows("SELECT id, assigned FROM posts", &[])?.into_iter().collect(),
            guests: guests::served_ids(sql)?,
            ..History::default()
        };
        let mut previous = Overlay::default();
        if let Some(State { mark, .. }) = State::load(sql)? {
            previous = state::stored_overlay(sql)?;
            history.mark = mark;
            // Databases up to version 4 stored no floors, and counted both from the mark.
            history.floors = Some(previous.floors.unwrap_or(Floors::below(mark, mark)));
        }
        let posts: Vec<_> = self.chunks.iter().flat_map(|(_, chunk)| posts_in(chunk)).collect();
        let places = history.place(&posts, self.floors, now);
        remember(sql, &history, &posts, &places, self.floors)?;
        State { deploy: self.deploy_id.into(), mark: history.mark }.store(sql)?;

        let mut overlay =
            self.overlay(|id| places.get(id).copied().or_else(|| *history.known.get(id)?))?;
        for id in &self.closed {
            let since = previous.closed.get(id).copied().or(history.mark);
            overlay.closed.insert(id.clone(), since.unwrap_or_default());
        }
        state::store_overlay(sql, &overlay)?;
        Ok(overlay)
    }

    fn rows(&self) -> impl Iterator<Item = &'a Row> {
        self.chunks.iter().flat_map(|(_, chunk)| &chunk.rows)
    }

    /// The overlay that moves each post to the place that `assigned` gives for its id.
    fn overlay(&self, assigned: impl Fn(&str) -> Option<i64>) -> Result<Overlay, Refusal> {
        let mut overlay = Overlay { floors: Some(self.floors), ..Overlay::default() };
        for (index, chunk) in &self.chunks {
            let moved_before = overlay.moved.len();
            for row in &chunk.rows {
                if let Some(seqts) = assigned(&row.id).filter(|seqts| *seqts != row.seqts) {
                    overlay.moved.push(Place { seqts, ..Place::of(chunk, row)? });
                    overlay.ids.insert(row.id.clone());
                }
            }
            if overlay.moved.len() > moved_before {
                let staying = chunk.rows.iter().filter(|row| !overlay.ids.contains(&row.id));
                overlay.newest.insert(*index, Summary::newest_of(chunk, staying));
            }
        }
        overlay.moved.sort_by_key(|place| Reverse(place.seqts));
        Ok(overlay)
    }
}

/// Where a new deploy may have a post that was moved or deleted, or that is still waiting as a guest post.
fn tracked_places(sql: &dyn Sql) -> Result<Vec<i64>, Refusal> {
    let moved: Vec<(i64, i64)> =
        sql.rows("SELECT dated, assigned FROM posts WHERE assigned IS NOT NULL", &[])?;
    let deleted: Vec<i64> =
        sql.rows("SELECT dated FROM deleted CROSS JOIN posts USING (id)", &[])?;
    Ok(moved
        .into_iter()
        .flat_map(<[i64; 2]>::from)
        .chain(deleted)
        .chain(guests::places(sql)?)
        .collect())
}

/// Whether a chunk may have a recent post, or one at a `tracked` place.
fn is_needed(summary: &Summary, floors: Floors, tracked: &[i64]) -> bool {
    let (oldest, newest) = summary.span();
    let span = oldest - DRIFT..=newest + DRIFT;
    let mut streams = summary.newest.iter();
    streams.any(|(stream, newest)| floors.is_recent(newest + DRIFT, *stream == PUBLIC))
        || tracked.iter().any(|place| span.contains(place))
}

fn posts_in(chunk: &Chunk) -> impl Iterator<Item = Deployed<'_>> {
    chunk.rows.iter().map(|row| Deployed {
        id: &row.id,
        seqts: row.seqts,
        is_imported: row.is_imported,
        is_public: chunk
            .audiences
            .get(row.audience)
            .is_some_and(|streams| streams.contains(&PUBLIC)),
    })
}

/// Keeps the ids of the recent posts, and the places that no deploy has taken over.
///
/// A post that is gone is forgotten. If it comes back it is new, as some clients have never seen it.
fn remember(
    sql: &dyn Sql,
    history: &History,
    posts: &[Deployed<'_>],
    places: &BTreeMap<&str, i64>,
    floors: Floors,
) -> Result<(), Refusal> {
    let mut writes = Vec::new();
    let mut forgotten: BTreeSet<_> = history.known.keys().map(String::as_str).collect();
    for Deployed { id, seqts, is_public, .. } in posts {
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
    let statement = "INSERT OR REPLACE INTO posts
        SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)";
    sql.run_in_batches(statement, &writes)?;
    let statement = "DELETE FROM posts WHERE id IN (SELECT value FROM json_each(?))";
    sql.run_in_batches(statement, &Vec::from_iter(forgotten))
}
