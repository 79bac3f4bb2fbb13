//! The posts of a site, each signed and in its place.

use std::collections::BTreeSet;

use spxp::{KeyId, Timestamp};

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
    /// An object without `seqts`.
    pub(super) json: String,
}

#[derive(Default)]
pub(super) struct Timeline {
    /// Newest first.
    pub(super) entries: Vec<Entry>,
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
    /// When it is due, and what it is then. `None` for a draft.
    scheduled: Option<(Timestamp, Entry)>,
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
        // Where the edge has put a post, that post comes first.
        scheduled
            .sort_by_key(|(_, entry)| (entry.seqts, !sources.assigned.contains_key(&entry.id)));
        let granted =
            sequence::grant(&scheduled.iter().map(|(_, entry)| entry.seqts).collect::<Vec<_>>());
        timeline.next_due = scheduled.iter().map(|(due, _)| *due).filter(|due| *due > now).min();
        let due = scheduled.into_iter().zip(granted).filter(|((due, _), _)| *due <= now);
        timeline.entries = due.map(|((_, entry), seqts)| Entry { seqts, ..entry }).collect();
        timeline.entries.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.seqts));
        timeline.held_back -= timeline.entries.len();
        timeline
    }
}

fn outcome(sources: &Sources<'_>, post: Post, report: &mut Report) -> Outcome {
    let id = post.id(sources.secret);
    let groups = signing::groups_of(&post, sources.keyring, report);
    let mut scheduled = None;
    if post.visibility.hold.is_none() {
        let object = compose::post(sources, &post, id, report);
        if let (Some(object), Some(groups), Some(date), Some(due)) =
            (object, groups, post.date, post.due)
        {
            let json = signing::post(sources.keyring, object, &groups);
            scheduled = Some((
                due,
                Entry {
                    id,
                    seqts: sources
                        .assigned
                        .get(&id)
                        .copied()
                        .unwrap_or_else(|| sequence::wish(date, id)),
                    audience: groups.iter().map(|group| group.round_key().id().clone()).collect(),
                    json,
                },
            ));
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
