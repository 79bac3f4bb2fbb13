//! The posts endpoint (11.2), within a fixed budget of reads.

use std::collections::BTreeMap;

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
/// Room for what a page adds to each post.
const STAMP_BYTES: usize = 64;

/// A post's place in the timeline, and in the files of a deploy.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub(crate) seqts: i64,
    pub(crate) audience: Vec<Stream>,
    shard: File,
    line: usize,
}

impl Place {
    pub(crate) fn of(
        chunk: &Chunk,
        Row(seqts, _, audience, shard, line): &Row,
    ) -> Result<Self, Refusal> {
        let (audience, shard) =
            chunk.audiences.get(*audience).zip(chunk.shards.get(*shard)).ok_or_else(damaged)?;
        Ok(Self { seqts: *seqts, audience: audience.clone(), shard: shard.clone(), line: *line })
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
            Item::Deployed(it) => shards[&it.shard.name].post(it.line).ok_or_else(damaged),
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
        let is_wanted = |seqts: i64, audience: &[Stream]| {
            query.after < seqts
                && seqts < query.before
                && audience.iter().any(|stream| access.streams.contains(stream))
        };
        let (overlay, changes) = (&deploy.overlay, self.changes(deploy, access, query)?);
        let moved = overlay.moved.iter().filter(|place| {
            is_wanted(place.seqts, &place.audience)
                && !changes.deleted_places.contains(&place.seqts)
        });
        let guests = changes.posts.into_iter().map(|(seqts, text)| Item::Guest(seqts, text));
        let mut others: Vec<_> =
            moved.take(page.max + 1).cloned().map(Item::Deployed).chain(guests).collect();
        others.sort_by_key(Item::seqts);
        // Takes the other posts that are newer than `seqts`, and says whether they all fitted.
        let mut catch_up = |page: &mut Page, seqts: i64| {
            std::iter::from_fn(|| others.pop_if(|item| item.seqts() > seqts))
                .all(|item| page.take(item))
        };
        for (index, summary) in deploy.directory.chunks.iter().enumerate() {
            let streams = overlay.newest.get(&index).unwrap_or(&summary.newest).iter();
            let newest = streams
                .filter(|(stream, _)| access.streams.contains(stream))
                .map(|(_, seqts)| *seqts)
                .max();
            let Some(newest) =
                newest.filter(|newest| *newest > query.after && summary.oldest < query.before)
            else {
                continue;
            };
            // A chunk that is refused is wholly before a post of this page, so its `newest` is wanted.
            if !catch_up(page, newest)
                || page.items.len() == page.max
                || !page.afford(&summary.file)
            {
                return Ok(true);
            }
            let chunk = self.chunk(deploy, index).await?;
            let first = chunk.rows.partition_point(|Row(seqts, ..)| *seqts >= query.before);
            for row @ Row(seqts, id, audience, ..) in &chunk.rows[first..] {
                let is_shown =
                    is_wanted(*seqts, chunk.audiences.get(*audience).ok_or_else(damaged)?)
                        && !overlay.ids.contains(id)
                        && !changes.deleted_ids.contains(id);
                if is_shown
                    && !(catch_up(page, *seqts)
                        && page.take(Item::Deployed(Place::of(chunk, row)?)))
                {
                    return Ok(true);
                }
            }
        }
        Ok(!catch_up(page, i64::MIN))
    }
}

fn damaged() -> Refusal {
    Refusal::internal("the site's index is damaged; build and deploy it again")
}
