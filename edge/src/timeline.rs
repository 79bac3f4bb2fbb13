//! The posts endpoint (11.2), within a fixed budget of reads.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hosting::bundle::{Chunk, File, Row, Stream, stamp};
use hosting::query::Query;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use spxp::Timestamp;

use crate::access::Access;
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

const MOST_READS: usize = 10;
const MOST_BYTES: usize = 1 << 20;
/// What the manifest and the directory count as for a stranger, since their true size depends on
/// what is private.
const DIRECTORY_BYTES: usize = 256 << 10;
/// Room for what a page adds to each post.
const STAMP_BYTES: usize = 64;

/// A post's place in the timeline, and in the files of a deploy.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) seqts: i64,
    #[serde(default)]
    dated: i64,
    pub(crate) audience: Vec<Stream>,
    shard: File,
    line: usize,
}

impl Place {
    pub(crate) fn of(
        chunk: &Chunk,
        row @ Row(seqts, _, audience, shard, line, _): &Row,
    ) -> Result<Self, Refusal> {
        let (audience, shard) =
            chunk.audiences.get(*audience).zip(chunk.shards.get(*shard)).ok_or_else(damaged)?;
        Ok(Self {
            seqts: *seqts,
            dated: row.dated(),
            audience: audience.clone(),
            shard: shard.clone(),
            line: *line,
        })
    }
}

/// A post of a page.
enum Item {
    Deployed(Place),
    /// Its `seqts` and its text.
    Guest(i64, String),
}

impl Item {
    fn seqts(&self) -> i64 {
        match self {
            Self::Deployed(Place { seqts, .. }) | Self::Guest(seqts, _) => *seqts,
        }
    }
}

/// The posts that a page will have, and the files that this takes.
///
/// Files count whether or not they are cached, so that a query always gives the same page.
struct Page {
    items: Vec<Item>,
    max: usize,
    files: Vec<File>,
    bytes: usize,
}

impl Page {
    /// Whether `file` is within the budget. Whatever it takes to find the first post is.
    fn afford(&mut self, file: &File) -> bool {
        if self.files.contains(file) {
            return true;
        }
        // One read was for the manifest.
        let fits = self.items.is_empty()
            || (self.files.len() + 1 < MOST_READS && self.bytes + file.bytes <= MOST_BYTES);
        if fits {
            self.files.push(file.clone());
            self.bytes += file.bytes;
        }
        fits
    }

    /// Whether there was room for one more post.
    fn take(&mut self, item: Item) -> bool {
        let fits = self.items.len() < self.max
            && match &item {
                Item::Deployed(place) => self.afford(&place.shard),
                Item::Guest(_, text) => {
                    self.bytes += text.len();
                    self.items.is_empty() || self.bytes <= MOST_BYTES
                }
            };
        self.items.extend(fits.then_some(item));
        fits
    }

    /// Takes the posts that are newer than `seqts` out of `found`, and says whether they all fitted.
    fn take_newer(&mut self, found: &mut Vec<Item>, seqts: i64) -> bool {
        found.sort_by_key(Item::seqts);
        std::iter::from_fn(|| found.pop_if(|item| item.seqts() > seqts)).all(|item| self.take(item))
    }
}

impl<H: Host> Edge<H> {
    pub(crate) async fn posts(
        &self,
        request: &Request,
        deploy: &Deploy,
        access: &Access<'_>,
        query: &Query,
    ) -> Result<Response, Refusal> {
        let mut page = Page {
            items: Vec::new(),
            max: query.max,
            files: Vec::new(),
            bytes: deploy.manifest_bytes,
        };
        page.afford(&deploy.manifest.directory);
        if access.readers.is_empty() {
            page.bytes = DIRECTORY_BYTES;
        }
        let more = self.fill(&mut page, deploy, access, query).await?;

        let mut shards = BTreeMap::new();
        for item in &page.items {
            if let Item::Deployed(Place { shard, .. }) = item
                && !shards.contains_key(&shard.name)
            {
                shards.insert(&shard.name, self.shard(deploy, shard).await?);
            }
        }
        let posts = page.items.iter().map(|item| match item {
            Item::Deployed(place) => shards[&place.shard.name].post(place.line).ok_or_else(damaged),
            Item::Guest(_, text) => Ok((text.as_str(), Sha256::digest(text).into())),
        });
        let posts: Vec<_> = posts.collect::<Result<_, _>>()?;
        let mut body =
            String::with_capacity(posts.iter().map(|(post, _)| post.len() + STAMP_BYTES).sum());
        // Hashing the whole body would take longer than all the rest. A shard's name would not do in
        // place of a post's hash: it changes with posts that this reader may not know of.
        let mut tag = Sha256::new_with_prefix([u8::from(more)]);
        body.push_str("{\"data\":[");
        for (index, (item, (post, hash))) in page.items.iter().zip(posts).enumerate() {
            body.push_str(if index == 0 { "" } else { "," });
            stamp(&mut body, post, Timestamp::from_millis(item.seqts()));
            tag.update(item.seqts().to_be_bytes());
            tag.update(hash);
        }
        body.push_str(if more { "],\"more\":true}" } else { "],\"more\":false}" });
        Ok(reply::tagged(request, &tag.finalize().into(), body))
    }

    /// Walks the index from `before` down, merging in guests' posts and those that the sequencer moved.
    /// Returns `more`: whether it stopped at a post that the reader may see.
    async fn fill(
        &self,
        page: &mut Page,
        deploy: &Deploy,
        access: &Access<'_>,
        query: &Query,
    ) -> Result<bool, Refusal> {
        let is_wanted = |seqts: i64, dated: i64, audience: &[Stream]| {
            query.after < seqts
                && seqts < query.before
                && dated < query.dated_before
                && audience.iter().any(|stream| access.streams.contains(stream))
        };
        let changes = self.changes(deploy, access, query)?;
        let thread = self.thread_places(deploy, &query.threads, &changes.deleted_ids).await?;
        let (places, chunks) = if query.threads.is_empty() {
            (&deploy.overlay.moved, chunks_for(deploy, access, query))
        } else {
            (&thread, Vec::new())
        };
        let places = places.iter().filter(|place| {
            is_wanted(place.seqts, place.dated, &place.audience)
                && !changes.deleted_places.contains(&place.seqts)
        });
        let guests = changes.posts.into_iter().map(|(seqts, text)| Item::Guest(seqts, text));
        // One post more than fits is enough from each source.
        let enough = page.max + 1;
        let mut found: Vec<_> =
            places.take(enough).cloned().map(Item::Deployed).chain(guests).collect();
        for (newest, index) in chunks {
            // A chunk that is refused is wholly before a post of this page, so its `newest` is wanted.
            if !page.take_newer(&mut found, newest)
                || page.items.len() == page.max
                || !page.afford(&deploy.directory.chunks[index].file)
            {
                return Ok(true);
            }
            let chunk = self.chunk(deploy, index).await?;
            let first = chunk.rows.partition_point(|Row(seqts, ..)| *seqts >= query.before);
            let is_shown = |row: &&Row| {
                let Row(seqts, id, audience, ..) = row;
                // A damaged row is let through, for `Place::of` to report.
                let audience = chunk.audiences.get(*audience);
                audience.is_none_or(|audience| is_wanted(*seqts, row.dated(), audience))
                    && !deploy.overlay.ids.contains(id)
                    && !changes.deleted_ids.contains(id)
            };
            for row in chunk.rows[first..].iter().filter(is_shown).take(enough) {
                found.push(Item::Deployed(Place::of(chunk, row)?));
            }
        }
        Ok(!page.take_newer(&mut found, i64::MIN))
    }

    /// Where the deployed comments and reactions with these `tags` are served, newest first.
    ///
    /// Their index is outside a page's budget: it has private threads too, so its size must not show.
    async fn thread_places(
        &self,
        deploy: &Deploy,
        tags: &[String],
        deleted: &BTreeSet<String>,
    ) -> Result<Vec<Place>, Refusal> {
        let mut places = Vec::new();
        for tag in tags {
            let Some(thread) = self.thread(deploy, tag).await? else { continue };
            for row @ Row(_, id, ..) in &thread.rows {
                let mut place = Place::of(thread, row)?;
                if deploy.overlay.ids.contains(id) {
                    let is_same =
                        |moved: &&Place| moved.line == place.line && moved.shard == place.shard;
                    place = deploy.overlay.moved.iter().find(is_same).ok_or_else(damaged)?.clone();
                }
                places.extend((!deleted.contains(id)).then_some(place));
            }
        }
        places.sort_by_key(|place| Reverse(place.seqts));
        // A comment for two groups has two tags.
        places.dedup_by_key(|place| place.seqts);
        Ok(places)
    }
}

/// The chunks that may have posts for `query`: the newest `seqts` that the reader may see in each,
/// and its index. Newest first.
fn chunks_for(deploy: &Deploy, access: &Access<'_>, query: &Query) -> Vec<(i64, usize)> {
    let chunks = deploy.directory.chunks.iter().enumerate().filter_map(|(index, summary)| {
        let streams = deploy.overlay.newest.get(&index).unwrap_or(&summary.newest).iter();
        let visible = streams.filter(|(stream, _)| access.streams.contains(stream));
        let newest = visible.map(|(_, seqts)| *seqts).max()?;
        let (earliest, _) = summary.dates();
        let is_in_range =
            newest > query.after && summary.oldest < query.before && earliest < query.dated_before;
        is_in_range.then_some((newest, index))
    });
    let mut chunks: Vec<_> = chunks.collect();
    chunks.sort_by_key(|(newest, _)| Reverse(*newest));
    chunks
}

fn damaged() -> Refusal {
    Refusal::internal("the site's index is damaged; build and deploy it again")
}
