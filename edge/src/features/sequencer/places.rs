//! Which `seqts` a new post is served with.
//!
//! A reader who polls with `after` must get every new post, so it needs a place above all others,
//! private ones included. But a stranger sees that place, and must learn nothing from it. Two rules
//! give both. Every new post is placed by the clock, whether or not another is in its way. And
//! public posts take whole seconds, while private ones take the milliseconds in between.

use std::collections::{BTreeMap, BTreeSet};

use spxp::Timestamp;

use crate::clock::{MINUTE, SECOND};
use crate::deploy::Floors;

/// The place after `mark`, which is the highest so far, for a post that arrives `now`.
pub(super) fn next(mark: Option<i64>, now: Timestamp, is_public: bool) -> i64 {
    let last = next_second(now.millis()).max(mark.unwrap_or(i64::MIN));
    if is_public { next_second(last) } else { last + 1 }
}

fn next_second(millis: i64) -> i64 {
    (millis.div_euclid(SECOND) + 1) * SECOND
}

/// A post, where a deploy has it.
pub(super) struct Deployed<'a> {
    pub(super) id: &'a str,
    pub(super) seqts: i64,
    pub(super) is_public: bool,
    pub(super) is_imported: bool,
}

/// What the edge knows from earlier deploys.
#[derive(Default)]
pub(super) struct History {
    /// The highest `seqts` that was ever deployed or assigned.
    pub(super) mark: Option<i64>,
    /// The floors of the last deploy, or `None` if there was none.
    pub(super) floors: Option<Floors>,
    /// The ids of the recent posts, with the places that they were given.
    pub(super) known: BTreeMap<String, Option<i64>>,
    /// The ids of the guest posts that were served before a deploy had them.
    pub(super) guests: BTreeSet<String>,
}

impl History {
    /// Gives new places to those of `posts` that need one, and raises the mark above them all.
    pub(super) fn place<'a>(
        &mut self,
        posts: &[Deployed<'a>],
        floors: Floors,
        now: Timestamp,
    ) -> BTreeMap<&'a str, i64> {
        let is_new = |post: &&Deployed<'_>| {
            let is_recent = |floors: Floors| floors.is_recent(post.seqts, post.is_public);
            // A post that is not recent may have been served and forgotten, so it never counts as new.
            self.floors.is_some_and(is_recent)
                && is_recent(floors)
                && !post.is_imported
                && !self.known.contains_key(post.id)
                && !self.guests.contains(post.id)
        };
        let (mut moving, mut staying): (Vec<_>, Vec<_>) = posts.iter().partition(is_new);

        // If two posts claim one place, the public one keeps it, or else the one that it was assigned
        // to. The other moves.
        let assigned = |post: &Deployed<'_>| self.known.get(post.id).copied().flatten();
        staying.sort_by_key(|post| (!post.is_public, assigned(post).is_none()));
        let mut taken = BTreeSet::new();
        staying.retain(|post| !taken.insert(assigned(post).unwrap_or(post.seqts)));
        moving.append(&mut staying);
        moving.sort_by_key(|post| post.seqts);

        if self.floors.is_none() {
            // A build can put a post up to a minute ahead, and the mark must not show that it did.
            self.mark = Some(next_second(now.millis() + MINUTE));
        }
        let mut places = BTreeMap::new();
        for post in moving {
            let mut place = next(self.mark, now, post.is_public);
            while taken.contains(&place) {
                place = next(Some(place), now, post.is_public);
            }
            self.mark = Some(place);
            places.insert(post.id, place);
        }
        self.mark = self.mark.max(taken.last().copied());
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clock::DAY;

    const START: i64 = 20_000 * DAY + 123;

    /// Each deploy's time and new posts. The ids of public posts start with a capital.
    type Deploys<'a> = [(i64, &'a [(&'a str, i64)])];

    /// Where each post is served after the last deploy.
    fn play<'a>(deploys: &Deploys<'a>, has_private: bool) -> BTreeMap<&'a str, i64> {
        let mut history = History::default();
        let mut posts = Vec::new();
        for (time, added) in deploys {
            posts.extend(added.iter().map(|(id, date)| Deployed {
                id,
                seqts: START + date,
                is_public: id.starts_with(char::is_uppercase),
                is_imported: id.ends_with("mported"),
            }));
            posts.retain(|post| post.is_public || has_private);
            let public = posts.iter().filter(|post| post.is_public);
            let floors = Floors::below(
                public.map(|post| post.seqts).max(),
                posts.iter().map(|post| post.seqts).max(),
            );
            let mark = history.mark;
            let places = history.place(&posts, floors, Timestamp::from_millis(START + time));
            assert!(places.values().all(|place| Some(*place) > mark));
            history.floors = Some(floors);
            for post in &posts {
                let known = history.known.entry(post.id.into()).or_default();
                *known = places.get(post.id).copied().or(*known);
            }
        }
        posts.iter().map(|post| (post.id, history.known[post.id].unwrap_or(post.seqts))).collect()
    }

    #[test]
    fn public_posts_get_the_same_places_with_and_without_private_ones() {
        let histories: [&Deploys<'_>; 6] = [
            // A private post is newer than the public one that comes later.
            &[(0, &[("a", -DAY)]), (DAY, &[("B", -12 * DAY)])],
            // It is so much newer that the public one would be history.
            &[(0, &[("A", -300 * DAY), ("b", -DAY)]), (DAY, &[("C", -200 * DAY)])],
            // It is ahead of the clock.
            &[(0, &[("a", 59_000)]), (5000, &[("B", 0)])],
            // They come together, and in quick succession.
            &[
                (0, &[]),
                (DAY, &[("a", 1), ("B", 2), ("c", 3), ("D", 4), ("e", 5)]),
                (DAY, &[("F", 6)]),
            ],
            // They come at the end of a second.
            &[(0, &[]), (DAY + 875, &[("a", 1), ("b", 2), ("c", 3)]), (DAY + 876, &[("D", 4)])],
            // An import claims the place that a private post was given.
            &[(0, &[]), (DAY, &[("a", 0)]), (200 * DAY, &[("B", 199 * DAY), ("C", DAY + 878)])],
        ];
        for deploys in histories {
            let mut places = play(deploys, true);
            assert_eq!(places.values().collect::<BTreeSet<_>>().len(), places.len());
            places.retain(|id, _| id.starts_with(char::is_uppercase));
            assert_eq!(places, play(deploys, false), "{deploys:?}");
        }
    }

    #[test]
    fn imported_post_keeps_its_place_however_recent_it_is() {
        let places =
            play(&[(0, &[]), (DAY, &[("Imported", 1), ("imported", 2), ("New", 3)])], true);
        assert_eq!(["Imported", "imported"].map(|id| places[id] - START), [1, 2]);
        assert!(places["New"] > START + DAY);
    }

    #[test]
    fn new_posts_keep_their_order_and_an_import_its_place() {
        let added =
            [("D", 4), ("a", 1), ("c", 3), ("B", 2), ("Old", -91 * DAY), ("old", -92 * DAY)];
        let places = play(&[(0, &[]), (DAY, &added)], true);
        let second = START - 123 + DAY + SECOND;
        assert_eq!(["a", "B", "c", "D"].map(|id| places[id] - second), [1, 1000, 1001, 2000]);
        assert_eq!(["Old", "old"].map(|id| places[id] - START), [-91 * DAY, -92 * DAY]);
    }
}
