//! The posts of a site, each signed and in its place.

use std::collections::BTreeSet;

use spxp::{KeyId, Timestamp};

use super::sequence::Run;
use super::{Sources, compose, sequence, signing};
use crate::content::post::Post;
use crate::content::source::Origin;
use crate::diagnostic::Report;
use crate::{Diagnostic, PostId};

/// A post that is published.
pub(super) struct Entry {
    pub(super) id: PostId,
    pub(super) seqts: Timestamp,
    /// The ids of the round keys that open it. A public post has none.
    pub(super) audience: Vec<KeyId>,
    /// Whether it is a later photo of an album.
    is_sequel: bool,
    /// An object without `seqts`.
    pub(super) json: String,
}

#[derive(Default)]
pub(super) struct Timeline {
    /// Newest first.
    pub(super) entries: Vec<Entry>,
    /// The paths of the site's files that they need.
    pub(super) files: Vec<String>,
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
        // Future posts take part, so that nothing moves on the day that they appear.
        place(sources, &mut scheduled);
        timeline.next_due = scheduled.iter().map(|post| post.due).filter(|due| *due > now).min();
        for post in scheduled.into_iter().filter(|post| post.due <= now) {
            timeline.held_back -= 1;
            timeline.files.extend(post.files);
            timeline.entries.extend(post.entries);
        }
        timeline.entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.seqts));
        timeline
    }

    /// The entries as their author counts them, with an album as one.
    pub(super) fn posts(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.is_sequel)
    }
}

/// Turns the `seqts` that the entries wish for into ones that all differ.
fn place(sources: &Sources<'_>, posts: &mut [Scheduled]) {
    let is_next = |a: &Entry, b: &Entry| a.seqts.plus_millis(1) == b.seqts;
    let mut runs: Vec<_> =
        posts.iter_mut().flat_map(|it| it.entries.chunk_by_mut(is_next)).collect();
    // Where the edge has put a post, that post comes first.
    runs.sort_by_key(|run| (run[0].seqts, !sources.assigned.contains_key(&run[0].id)));
    let wishes: Vec<_> = runs.iter().map(|run| Run::new(run[0].seqts, run.len())).collect();
    for (run, start) in runs.into_iter().zip(sequence::grant(&wishes)) {
        for (entry, offset) in run.iter_mut().zip(0..) {
            entry.seqts = start.plus_millis(offset);
        }
    }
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
            let sign = |((own_id, object), offset)| Entry {
                id: own_id,
                seqts: sources.assigned.get(&own_id).copied().unwrap_or(start.plus_millis(offset)),
                audience: groups.iter().map(|group| group.round_key().id().clone()).collect(),
                is_sequel: own_id != id,
                json: signing::post(sources.keyring, object, &groups),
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
