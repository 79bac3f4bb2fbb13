//! The posts of a site, each signed and in its place.

use std::collections::{BTreeSet, HashMap};

use spxp::json::Object;
use spxp::{KeyId, Timestamp};

use super::sequence::Run;
use super::threads::{self, Host};
use super::{Sources, compose, guests, sequence, signing};
use crate::content::post::Post;
use crate::content::source::Origin;
use crate::diagnostic::Report;
use crate::pulled::Pulled;
use crate::{Diagnostic, PostId};

/// A post that is published.
pub(super) struct Entry {
    pub(super) id: PostId,
    pub(super) seqts: Timestamp,
    /// The `seqts` that follows from its date, which the edge may have replaced.
    pub(super) dated: Timestamp,
    /// Whether it is one of the owner's posts, and takes no comments.
    pub(super) is_closed: bool,
    /// The ids of the round keys that open it. A public post has none.
    pub(super) audience: Vec<KeyId>,
    pub(super) kind: Kind,
    /// An object without `seqts`.
    pub(super) json: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// One of the owner's posts, or the first photo of their album.
    Own,
    /// A later photo of the album with this id.
    Sequel(PostId),
    Guest,
    /// A comment or a reaction, by anyone, on the entry with this id.
    Response(PostId),
}

#[derive(Default)]
pub(super) struct Timeline {
    /// Newest first.
    pub(super) entries: Vec<Entry>,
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
}

/// What is kept of a post once its text has been dealt with.
struct Outcome {
    origin: Origin,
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
}

impl Timeline {
    pub(super) fn build(sources: &Sources<'_>, now: Timestamp, report: &mut Report) -> Self {
        let mut outcomes =
            sources.content.posts(report, |post, report| Some(outcome(sources, post, report)));
        outcomes.sort_unstable_by(|a, b| (a.id, &a.origin).cmp(&(b.id, &b.origin)));
        let live: Vec<_> = outcomes.iter().filter(|outcome| outcome.scheduled.is_some()).collect();
        for pair in live.windows(2).filter(|pair| pair[0].id == pair[1].id) {
            // The sealed one is the one to hide in a public log.
            let (named, placed) =
                if pair[0].origin.is_sealed { (pair[1], pair[0]) } else { (pair[0], pair[1]) };
            let error = Diagnostic::new(format!(
                "this post has the same slug and day as {}",
                named.origin.shown()
            ));
            report.error(
                placed.origin.place(error).at_line(1, "").fix("Give one of them another `slug`."),
            );
        }

        let (mut timeline, mut scheduled) = (Self::default(), Vec::new());
        for outcome in outcomes {
            timeline.held_back += 1;
            timeline.exposed.extend(outcome.is_exposed.then(|| outcome.origin.clone()));
            if !outcome.origin.is_sealed {
                timeline.ignored_keys.extend(outcome.ignored_keys);
            }
            scheduled.extend(outcome.scheduled);
        }
        let audiences =
            threads::audiences(sources.keyring, &sources.pulled, hosts(sources, &scheduled, now));
        timeline.entries = guests::entries(sources, &audiences);
        let withheld = sources.pulled.guests.iter().filter(|(id, _)| !audiences.contains_key(id));
        timeline.withheld = withheld.map(|(_, guest)| guest.id.clone()).collect();
        // Future posts take part, so that nothing moves on the day that they appear.
        place(sources, &mut scheduled, &mut timeline.entries);
        timeline.next_due = scheduled.iter().map(|post| post.due).filter(|due| *due > now).min();
        for post in scheduled.into_iter().filter(|post| post.due <= now) {
            timeline.held_back -= 1;
            timeline.files.extend(post.files);
            timeline.entries.extend(post.entries);
        }
        guests::note_former_places(sources, &mut timeline.entries);
        guests::sign_replies(sources, &audiences, &mut timeline.entries);
        timeline.entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.seqts));
        timeline
    }

    /// The owner's posts, with an album as one.
    pub(super) fn posts(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.kind == Kind::Own)
    }
}

/// The entries that are due, if anything was said about any.
fn hosts<'a>(
    sources: &Sources<'a>,
    posts: &[Scheduled],
    now: Timestamp,
) -> HashMap<PostId, Host<'a>> {
    let Sources { keyring, pulled, .. } = sources;
    let is_quiet = pulled.guests.is_empty() && pulled.replies.is_empty();
    let due = posts.iter().filter(|post| !is_quiet && post.due <= now);
    let hosts = due.flat_map(|post| {
        post.entries.iter().map(|entry| {
            let groups = keyring.groups().filter(|it| entry.audience.contains(it.round_key().id()));
            (entry.id, Host { groups: groups.collect(), takes_comments: !entry.is_closed })
        })
    });
    hosts.collect()
}

/// Turns the `seqts` that the entries wish for into ones that all differ.
fn place(sources: &Sources<'_>, posts: &mut [Scheduled], others: &mut [Entry]) {
    let is_next = |a: &Entry, b: &Entry| a.seqts.plus_millis(1) == b.seqts;
    let mut runs: Vec<_> = posts
        .iter_mut()
        .flat_map(|it| it.entries.chunk_by_mut(is_next))
        .chain(others.chunks_mut(1))
        .collect();
    // Where the edge has put a post, that post comes first.
    let Pulled { assigned, guests, .. } = &sources.pulled;
    let is_placed = |id| assigned.contains_key(&id) || guests.contains_key(&id);
    runs.sort_by_key(|run| (run[0].seqts, !is_placed(run[0].id)));
    // Public posts are placed as if there were no others, since a stranger can tell that one moved.
    let (public, private) = runs.into_iter().partition(|run| run[0].audience.is_empty());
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

fn outcome(sources: &Sources<'_>, post: Post, report: &mut Report) -> Outcome {
    let id = post.id(sources.secret);
    let groups = signing::groups_of(&post, sources.keyring, report);
    let mut scheduled = None;
    if post.visibility.hold.is_none() {
        let composed = compose::post(sources, &post, id, groups.as_deref(), report);
        if let (Some(composed), Some(groups), Some(date), Some(due)) =
            (composed, groups, post.date, post.due)
        {
            let start = sequence::wish(date, id);
            let sign = |((own_id, object), offset): ((_, Object), _)| {
                let dated = start.plus_millis(offset);
                Entry {
                    id: own_id,
                    seqts: sources.pulled.assigned.get(&own_id).copied().unwrap_or(dated),
                    dated,
                    is_closed: !post.takes_comments,
                    audience: signing::round_key_ids(&groups),
                    kind: if own_id == id { Kind::Own } else { Kind::Sequel(id) },
                    json: signing::post(sources.keyring, object, &groups),
                }
            };
            // A timeline is read from the newest, so an album's first photo comes last.
            let entries = composed.posts.into_iter().rev().zip(0..).map(sign).collect();
            scheduled = Some(Scheduled { due, entries, files: composed.files });
        }
    }
    let is_exposed = post.visibility.is_private() && !post.source.origin.is_sealed;
    Outcome {
        origin: post.source.origin,
        id,
        ignored_keys: post.ignored_keys,
        is_exposed,
        scheduled,
    }
}
