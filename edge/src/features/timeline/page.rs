//! The budget of one page of posts, which keeps a request within Cloudflare's limits.
//!
//! Files count whether or not they are cached, so that a query always gives the same page.

use hosting::bundle::File;

use crate::deploy::Place;

const MOST_READS: usize = 10;
const MOST_BYTES: usize = 1 << 20;

/// A post of a page.
pub(super) enum Item {
    Deployed(Place),
    Guest { seqts: i64, text: String },
}

impl Item {
    pub(super) fn seqts(&self) -> i64 {
        match self {
            Self::Deployed(Place { seqts, .. }) | Self::Guest { seqts, .. } => *seqts,
        }
    }
}

/// The posts that a page will have, and the files that this takes.
pub(super) struct Page {
    pub(super) items: Vec<Item>,
    max: usize,
    files: Vec<File>,
    bytes: usize,
}

impl Page {
    /// An empty page for up to `max` posts. The manifest and the `directory` have been read for it,
    /// and count as `bytes`.
    pub(super) fn new(max: usize, directory: &File, bytes: usize) -> Self {
        Self { items: Vec::new(), max, files: vec![directory.clone()], bytes }
    }

    pub(super) fn is_full(&self) -> bool {
        self.items.len() >= self.max
    }

    /// Counts `file` if it is within the budget, and says whether it is. Until the page has a post
    /// every file is, so that paging always makes progress.
    pub(super) fn afford(&mut self, file: &File) -> bool {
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

    /// Moves the posts that are newer than `seqts` out of `found`, newest first, and says whether
    /// they all fitted.
    pub(super) fn take_newer(&mut self, found: &mut Vec<Item>, seqts: i64) -> bool {
        // A correction has the places of the version that is deployed, and is served instead.
        found.sort_by_key(|item| (item.seqts(), matches!(item, Item::Deployed(_))));
        found.dedup_by_key(|item| item.seqts());
        std::iter::from_fn(|| found.pop_if(|item| item.seqts() > seqts)).all(|item| self.take(item))
    }

    /// Adds `item` if there is room, and says whether there was.
    fn take(&mut self, item: Item) -> bool {
        let fits = !self.is_full()
            && match &item {
                Item::Deployed(place) => self.afford(&place.shard),
                Item::Guest { text, .. } => {
                    self.bytes += text.len();
                    self.items.is_empty() || self.bytes <= MOST_BYTES
                }
            };
        self.items.extend(fits.then_some(item));
        fits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The places that a page takes of 20 posts, each in a shard of its own with `bytes`.
    fn taken(max: usize, bytes: usize) -> Vec<i64> {
        let post = |seqts: i64| {
            let shard = File { name: seqts.to_string(), bytes };
            Item::Deployed(Place { seqts, dated: seqts, audience: Vec::new(), shard, line: 0 })
        };
        let mut page = Page::new(max, &File { name: "directory".into(), bytes: 0 }, 0);
        assert!(!page.take_newer(&mut (1..=20).map(post).collect(), 0));
        page.items.iter().map(Item::seqts).collect()
    }

    #[test]
    fn page_ends_at_its_size_or_its_budget_of_reads_or_bytes() {
        assert_eq!(taken(3, 1), [20, 19, 18]);
        assert_eq!(taken(100, 1).len(), MOST_READS - 2);
        assert_eq!(taken(100, MOST_BYTES / 2), [20, 19]);
    }

    #[test]
    fn first_post_is_taken_whatever_it_costs() {
        assert_eq!(taken(100, 2 * MOST_BYTES), [20]);
    }
}
