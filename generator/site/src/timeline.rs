//! The posts of a site, each signed and in its place.

use std::collections::{BTreeSet, HashMap};

use content::address;
use content::post::Post;
use rayon::prelude::*;
use spxp::Timestamp;
use spxp::json::Object;
use vault::checksum::Checksum;
use vault::diagnostic::{Diagnostic, Report};
use vault::ids::PostId;
use vault::origin::Origin;
use vault::pulled::Pulled;
use vault::text::fold::fold;

use crate::audience::audience_of;
use crate::entry::{Entry, Kind, Listing};
use crate::inventory::ReadPosts;
use crate::links::{Links, Unchecked};
use crate::old_addresses::stated::OldAddress;
use crate::outline::Outline;
use crate::sequence::Run;
use crate::sources::Sources;
use crate::threads::Topic;
use crate::{by_link, compose, guests, sequence, signing, threads};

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

/// What is kept of a post once its text has been dealt with.
struct Outcome {
    origin: Origin,
    checksum: Checksum,
    id: PostId,
    ignored_keys: Vec<String>,
    is_exposed: bool,
    /// `None` for a draft.
    scheduled: Option<Scheduled>,
}

/// What a post is once it is due.
struct Scheduled {
    due: Timestamp,
    /// One, or one for each photo of an album.
    entries: Vec<Entry>,
    files: Vec<String>,
    outline: Outline,
    old_addresses: Vec<OldAddress>,
}

impl Timeline {
    pub(super) fn build(sources: &Sources<'_>, now: Timestamp, report: &mut Report) -> Self {
        let (mut outcomes, unchecked_links) = outcomes(sources, now, report);
        outcomes.sort_unstable_by(|left, right| {
            (left.id, &left.origin).cmp(&(right.id, &right.origin))
        });
        refuse_twins(&outcomes, report);

        let mut timeline = Self { unchecked_links, ..Self::default() };
        let mut scheduled = Vec::with_capacity(outcomes.len());
        let mut pages = Vec::new();
        for outcome in outcomes {
            timeline.held_back += 1;
            timeline.exposed.extend(outcome.is_exposed.then(|| outcome.origin.clone()));
            if !outcome.origin.is_sealed {
                timeline.ignored_keys.extend(outcome.ignored_keys);
                timeline.read_posts.insert(outcome.origin.path, outcome.checksum);
            }
            match outcome.scheduled {
                Some(page) if page.outline.is_page() => pages.push(page),
                post => scheduled.extend(post),
            }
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

/// Whether `post` is a public page where Signpost has its own, now or once the site has grown. Other
/// generators' themes ask for a `search.md` or a `tags.md`, so this stops no build.
fn is_displaced(post: &Post, report: &mut Report) -> bool {
    let folder = post.page_folder().filter(|_| !post.visibility.is_private()).unwrap_or_default();
    let reserved = folder.split('/').next().filter(|first| address::is_reserved(first));
    if let Some(first) = reserved {
        let message = format!("the page is left out, since Signpost has its own at /{first}/");
        let fix = "Rename the file or its folder, or give the page another `slug`.";
        report.warn(post.source.at(1, message).fix(fix));
    }
    reserved.is_some()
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

/// Composes and signs all posts, on all cores. All are read first, since any may link to any other.
fn outcomes(
    sources: &Sources<'_>,
    now: Timestamp,
    report: &mut Report,
) -> (Vec<Outcome>, Vec<Unchecked>) {
    let mut posts = sources.content.posts(report, |post, _| Some(post));
    by_link::drop_copies(&sources.pulled, &mut posts, report);
    let links = Links::new(sources, &posts, now);
    let with_report = |post| {
        let mut report = Report::default();
        (outcome(sources, &links, post, &mut report), report)
    };
    let (outcomes, reports): (Vec<_>, Vec<_>) = posts.par_iter().map(with_report).unzip();
    for own in reports {
        report.absorb(own);
    }
    let unchecked_links = links.into_unchecked();
    posts.into_par_iter().for_each(drop);
    (outcomes, unchecked_links)
}

/// Composes and signs one post, and keeps none of its source.
fn outcome(sources: &Sources<'_>, links: &Links<'_>, post: &Post, report: &mut Report) -> Outcome {
    let id = post.id(sources.secret);
    let audience = audience_of(post, sources.keyring, report);
    let mut scheduled = None;
    if post.visibility.hold.is_none() && !is_displaced(post, report) {
        let composed = compose::post(sources, links, post, id, audience.as_ref(), report);
        if let (Some(mut composed), Some(audience), Some(date), Some(due)) =
            (composed, audience, post.signed_date(), post.due)
            && let Some(outline) = Outline::of(
                post,
                &composed.posts,
                signing::round_key_ids(&audience),
                sources.secret,
            )
        {
            by_link::credit(sources, id, audience.is_public(), &mut composed.posts[0].1);
            let old_addresses =
                OldAddress::all_of(post, &outline.address, sources.content.settings(), report);
            let start = sequence::wish(date, id);
            let listing = Listing { day: date.day, photos: composed.photos };
            let sign = |((own_id, object), offset): ((_, Object), _)| {
                let dated = start.plus_millis(offset);
                Entry {
                    id: own_id,
                    seqts: sources.pulled.assigned.get(&own_id).copied().unwrap_or(dated),
                    dated,
                    is_closed: !post.takes_comments,
                    is_imported: post.imported.is_some(),
                    audience: signing::round_key_ids(&audience),
                    kind: if own_id == id { Kind::Own } else { Kind::LaterPhoto(id) },
                    listing: (own_id == id).then_some(listing),
                    json: signing::post(sources.keyring, object, &audience),
                }
            };
            // A timeline is read from the newest, so an album's first photo comes last.
            let entries = composed.posts.into_iter().rev().zip(0..).map(sign).collect();
            scheduled =
                Some(Scheduled { due, entries, files: composed.files, outline, old_addresses });
        }
    }
    let is_exposed = post.visibility.is_private() && !post.source.origin.is_sealed;
    Outcome {
        origin: post.source.origin.clone(),
        checksum: post.source.checksum,
        id,
        ignored_keys: post.ignored_keys.clone(),
        is_exposed,
        scheduled,
    }
}
