//! The posts of a site, each signed and in its place.

use std::collections::{BTreeSet, HashMap};

use rayon::prelude::*;
use spxp::Timestamp;
use vault::cache::Memo;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::origin::Origin;
use vault::pulled::Pulled;
use vault::text::fold::fold;

use crate::entry::{Entry, Kind};
use crate::inventory::ReadPosts;
use crate::links::Unchecked;
use crate::old_addresses::stated::OldAddress;
use crate::outcome::{Finished, Outcome, Scheduled};
use crate::outline::Outline;
use crate::sequence::Run;
use crate::sources::Sources;
use crate::threads::Topic;
use crate::{guests, outcome, sequence, threads};

#[derive(Default)]
pub(super) struct Timeline {
    /// Newest first.
    pub(super) entries: Vec<Entry>,
    /// Those of `content/pages/`, which are signed as posts are, but served in no timeline.
    pub(super) pages: Vec<Entry>,
    /// Of the owner's posts and pages, oldest first.
    pub(super) outlines: Vec<Outline>,
    /// In the same order.
    pub(super) old_addresses: Vec<OldAddress>,
    /// The paths of the site's files that they need.
    pub(super) files: Vec<String>,
    /// The ids of the guest posts that were pulled, but have no audience.
    pub(super) withheld: Vec<String>,
    pub(super) held_back: usize,
    /// When the next post that is dated in the future is due.
    pub(super) next_due: Option<Timestamp>,
    pub(super) ignored_keys: BTreeSet<String>,
    /// Private files that are not sealed.
    pub(super) exposed: Vec<Origin>,
    /// The posts that are not sealed, drafts too.
    pub(super) read_posts: ReadPosts,
    pub(super) unchecked_links: Vec<Unchecked>,
}

impl Timeline {
    pub(super) fn build(
        sources: &Sources<'_>,
        memo: &Memo<Finished>,
        now: Timestamp,
        report: &mut Report,
    ) -> Self {
        let mut outcomes = outcome::all(sources, memo, now, report);
        outcomes.par_sort_unstable_by(|left, right| {
            (left.id, &left.origin).cmp(&(right.id, &right.origin))
        });
        refuse_twins(&outcomes, report);

        let mut timeline = Self::default();
        let mut scheduled = Vec::with_capacity(outcomes.len());
        let mut pages = Vec::new();
        for outcome in outcomes {
            timeline.held_back += 1;
            timeline.exposed.extend(outcome.is_exposed.then(|| outcome.origin.clone()));
            if !outcome.origin.is_sealed {
                timeline.ignored_keys.extend(outcome.ignored_keys);
                timeline.read_posts.insert(outcome.origin.path, outcome.checksum);
            }
            let Some(mut post) = outcome.scheduled else { continue };
            timeline.unchecked_links.append(&mut post.unchecked_links);
            let list = if post.outline.is_page() { &mut pages } else { &mut scheduled };
            list.push(post);
        }
        let audiences =
            threads::audiences(sources.keyring, &sources.pulled, topics(sources, &scheduled, now));
        timeline.entries = guests::entries(sources, &audiences);
        let withheld = sources.pulled.guests.iter().filter(|(id, _)| !audiences.contains_key(id));
        timeline.withheld = withheld.map(|(_, guest)| guest.id.to_string()).collect();
        // Future posts take part, so that nothing moves on the day that they appear.
        place(sources, &mut scheduled, &mut timeline.entries);
        scheduled.extend(pages);
        scheduled.sort_by_cached_key(|post| post.outline.instant);
        timeline.next_due = scheduled.iter().map(|post| post.due).filter(|due| *due > now).min();
        for post in scheduled.into_iter().filter(|post| post.due <= now) {
            timeline.publish(post);
        }
        guests::note_former_places(sources, &mut timeline.entries);
        guests::sign_replies(sources, &audiences, &mut timeline.entries);
        timeline.entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.seqts));
        timeline
    }

    fn publish(&mut self, post: Scheduled) {
        let entries = if post.outline.is_page() { &mut self.pages } else { &mut self.entries };
        entries.extend(post.entries);
        self.held_back -= 1;
        self.files.extend(post.files);
        self.outlines.push(post.outline);
        self.old_addresses.extend(post.old_addresses);
    }

    /// The owner's posts and pages, with an album as one.
    pub(super) fn posts(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().chain(&self.pages).filter(|entry| entry.kind == Kind::Own)
    }
}

/// Two posts with one slug and day would have one id. `outcomes` are sorted by id.
fn refuse_twins(outcomes: &[Outcome], report: &mut Report) {
    let live: Vec<_> = outcomes.iter().filter(|outcome| outcome.scheduled.is_some()).collect();
    for [first, second] in live.array_windows().filter(|[first, second]| first.id == second.id) {
        // The error is placed in the sealed one, so that a public log leaves that one's name out.
        let [named, placed] =
            if first.origin.is_sealed { [second, first] } else { [first, second] };
        let is_page = placed.origin.path.starts_with(vault::names::PAGES);
        let same =
            if is_page { "page has the same address" } else { "post has the same slug and day" };
        let message = format!("this {same} as {}", named.origin.shown());
        let error = placed.origin.place(Diagnostic::new(message)).at_line(1, "");
        report.error(error.fix("Give one of them another `slug`."));
    }
}

/// The entries that are due, as topics for comments. Without any comments, it skips the work.
fn topics<'a>(
    sources: &Sources<'a>,
    posts: &[Scheduled],
    now: Timestamp,
) -> HashMap<PostId, Topic<'a>> {
    let Sources { keyring, pulled, .. } = sources;
    if pulled.guests.is_empty() && pulled.replies.is_empty() {
        return HashMap::new();
    }
    let topic = |entry: &Entry| {
        let audience = entry.groups(keyring).sorted_by(|group| fold(group.name()));
        (entry.id, Topic { audience, takes_comments: !entry.is_closed })
    };
    posts.iter().filter(|post| post.due <= now).flat_map(|post| &post.entries).map(topic).collect()
}

/// Turns the `seqts` that the entries wish for into ones that all differ.
fn place(sources: &Sources<'_>, posts: &mut [Scheduled], others: &mut [Entry]) {
    let is_next = |earlier: &Entry, later: &Entry| earlier.seqts.plus_millis(1) == later.seqts;
    let mut runs: Vec<_> = posts
        .iter_mut()
        .flat_map(|post| post.entries.chunk_by_mut(is_next))
        .chain(others.chunks_mut(1))
        .collect();
    // Where the edge has put a post, that post comes first.
    let Pulled { assigned, guests, .. } = &sources.pulled;
    let is_placed = |id| assigned.contains_key(&id) || guests.contains_key(&id);
    runs.sort_by_key(|run| (run[0].seqts, !is_placed(run[0].id)));
    // Public posts are placed as if there were no others, since a stranger can tell that one moved.
    let (public, private) = runs.into_iter().partition(|run| run[0].audience.is_public());
    let taken = grant(public, &[]);
    grant(private, &taken);
}

/// Moves `runs` to free places, and returns those in their order.
fn grant(mut runs: Vec<&mut [Entry]>, taken: &[Run]) -> Vec<Run> {
    let place_of = |run: &&mut [Entry]| Run::new(run[0].seqts, run.len());
    let wishes: Vec<_> = runs.iter().map(place_of).collect();
    for (run, start) in runs.iter_mut().zip(sequence::grant(&wishes, taken)) {
        for (entry, offset) in run.iter_mut().zip(0..) {
            entry.seqts = start.plus_millis(offset);
        }
    }
    runs.sort_by_key(|run| run[0].seqts);
    runs.iter().map(place_of).collect()
}
