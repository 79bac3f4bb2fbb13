//! Finds the posts for a page. They come from three sources: the deploy's index, the posts that the
//! sequencer has moved, and the guest posts that no deploy has yet.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use hosting::bundle::{Row, Stream};
use hosting::query::Query;

use super::page::{Item, Page};
use crate::deploy::{Deploy, Place, damaged_index};
use crate::edge::Edge;
use crate::features::readers::Access;
use crate::features::{guests, sequencer};
use crate::platform::Platform;
use crate::refusal::Refusal;

/// One reader's query of one deploy.
pub(super) struct Search<'a> {
    pub(super) deploy: &'a Deploy,
    pub(super) access: &'a Access<'a>,
    pub(super) query: &'a Query,
}

/// What the database adds to a deploy's timeline, and takes from it.
struct Changes {
    /// The `seqts` and text of the guest posts that the query wants, newest first.
    guest_posts: Vec<(i64, String)>,
    deleted_ids: BTreeSet<String>,
    /// The places of those deleted posts that the sequencer had moved.
    deleted_places: BTreeSet<i64>,
}

impl Search<'_> {
    /// Fills `page`, from the query's `before` down. Returns SPXP's `more`: whether it stopped at a
    /// post that the reader may see.
    pub(super) async fn fill(
        &self,
        edge: &Edge<impl Platform>,
        page: &mut Page,
    ) -> Result<bool, Refusal> {
        let Self { deploy, query, .. } = *self;
        let changes = self.changes(edge)?;
        let in_threads = self.thread_places(edge, &changes.deleted_ids).await?;
        let is_for_threads = !query.threads.is_empty();
        let places = if is_for_threads { &in_threads } else { &deploy.overlay.moved };
        let chunks = if is_for_threads { Vec::new() } else { self.chunks() };

        // From each source, one post more than fits is enough to tell whether there are more.
        let enough = query.max + 1;
        let places = places.iter().filter(|place| {
            self.wants(place.seqts, place.dated, &place.audience)
                && !changes.deleted_places.contains(&place.seqts)
        });
        let mut found: Vec<_> = places.take(enough).cloned().map(Item::Deployed).collect();
        found.extend(
            changes.guest_posts.into_iter().map(|(seqts, text)| Item::Guest { seqts, text }),
        );
        for (newest, index) in chunks {
            // If the page ends here, the whole chunk lies before one of its posts. So the chunk's
            // newest post is within the query, and there is more.
            if !page.take_newer(&mut found, newest)
                || page.is_full()
                || !page.afford(&deploy.directory.chunks[index].file)
            {
                return Ok(true);
            }
            let chunk = deploy.chunk(edge.files(), index).await?;
            let first = chunk.rows.partition_point(|row| row.seqts >= query.before);
            let is_shown = |row: &&Row| {
                // A damaged row is let through, for `Place::of` to report.
                let audience = chunk.audiences.get(row.audience);
                audience.is_none_or(|audience| self.wants(row.seqts, row.dated(), audience))
                    && !deploy.overlay.ids.contains(&row.id)
                    && !changes.deleted_ids.contains(&row.id)
            };
            for row in chunk.rows[first..].iter().filter(is_shown).take(enough) {
                found.push(Item::Deployed(Place::of(chunk, row)?));
            }
        }
        Ok(!page.take_newer(&mut found, i64::MIN))
    }

    /// Whether a post is within the query, and for this reader.
    fn wants(&self, seqts: i64, dated: i64, audience: &[Stream]) -> bool {
        self.query.after < seqts
            && seqts < self.query.before
            && dated < self.query.dated_before
            && audience.iter().any(|stream| self.access.streams.contains(stream))
    }

    fn changes(&self, edge: &Edge<impl Platform>) -> Result<Changes, Refusal> {
        let round_keys: Vec<_> = self.access.keys.keys().copied().collect();
        let changes = edge.read(|sql| {
            // A later deploy may have taken over guest posts, which this one would then lack.
            sequencer::check_current(sql, self.deploy)?;
            let deleted = sequencer::deleted_posts(sql)?;
            Ok(Changes {
                guest_posts: guests::matching(sql, self.query, &round_keys)?,
                deleted_places: deleted.iter().filter_map(|(_, assigned)| *assigned).collect(),
                deleted_ids: deleted.into_iter().map(|(id, _)| id).collect(),
            })
        });
        changes.inspect_err(|_| edge.forget_deploy())
    }

    /// Where the deployed comments and reactions of the query's threads are served, newest first.
    ///
    /// Their index is outside a page's budget: it has private threads too, so its size must not show.
    async fn thread_places(
        &self,
        edge: &Edge<impl Platform>,
        deleted_ids: &BTreeSet<String>,
    ) -> Result<Vec<Place>, Refusal> {
        let overlay = &self.deploy.overlay;
        let mut places = Vec::new();
        for tag in &self.query.threads {
            let Some(thread) = self.deploy.thread(edge.files(), tag).await? else { continue };
            for row in &thread.rows {
                let mut place = Place::of(thread, row)?;
                if overlay.ids.contains(&row.id) {
                    let is_same =
                        |moved: &&Place| moved.line == place.line && moved.shard == place.shard;
                    place = overlay.moved.iter().find(is_same).ok_or_else(damaged_index)?.clone();
                }
                if !deleted_ids.contains(&row.id) {
                    places.push(place);
                }
            }
        }
        places.sort_by_key(|place| Reverse(place.seqts));
        // A comment for two groups has two tags, and may have been found under both.
        places.dedup_by_key(|place| place.seqts);
        Ok(places)
    }

    /// The chunks that may have posts for the query, newest first. For each it gives the newest
    /// `seqts` that the reader may see there, and its index.
    fn chunks(&self) -> Vec<(i64, usize)> {
        let Self { deploy, access, query } = *self;
        let chunks = deploy.directory.chunks.iter().enumerate().filter_map(|(index, summary)| {
            let streams = deploy.overlay.newest.get(&index).unwrap_or(&summary.newest).iter();
            let visible = streams.filter(|(stream, _)| access.streams.contains(stream));
            let newest = visible.map(|(_, seqts)| *seqts).max()?;
            let (earliest, _) = summary.dates();
            let is_in_range = newest > query.after
                && summary.oldest < query.before
                && earliest < query.dated_before;
            is_in_range.then_some((newest, index))
        });
        let mut chunks: Vec<_> = chunks.collect();
        chunks.sort_by_key(|(newest, _)| Reverse(*newest));
        chunks
    }
}
