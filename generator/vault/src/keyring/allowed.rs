//! What someone was allowed to write, over time.
//!
//! Allowing less does not undo what was written before, so `pull` has to know what held when a post
//! arrived.

use spxp::{Grant, Timestamp};

/// How far the edge's clock, which dates a post, may be ahead of the owner's, in milliseconds.
const CLOCK_TOLERANCE: i64 = 5 * 60_000;

/// Each time that the owner said what one reader or contact may write.
#[derive(Debug, Clone, Default)]
pub struct Allowed {
    /// Oldest first.
    history: Vec<(Timestamp, Vec<Grant>)>,
    /// When their link ends by itself.
    end: Option<Timestamp>,
}

impl Allowed {
    pub(super) fn add(&mut self, made: Timestamp, grants: &[Grant]) {
        self.history.push((made, grants.into()));
        self.history.sort_by_key(|(made, _)| *made);
    }

    pub(super) fn end_at(&mut self, at: Timestamp) {
        self.end = Some(self.end.map_or(at, |end| end.min(at)));
    }

    /// What they may write now, unless their link has ended.
    pub fn grants(&self) -> &[Grant] {
        self.history.last().map_or(&[], |(_, grants)| grants)
    }

    /// When the owner last said so, or [`Timestamp::MIN`] if never.
    pub fn made(&self) -> Timestamp {
        self.history.last().map_or(Timestamp::MIN, |(made, _)| *made)
    }

    /// Whether they had `grant` at the time `arrived`, or were given it since.
    pub fn covers(&self, grant: &Grant, arrived: Timestamp) -> bool {
        let earliest = arrived.plus_millis(-CLOCK_TOLERANCE);
        let in_force =
            self.history.partition_point(|(made, _)| *made <= earliest).saturating_sub(1);
        self.end.is_none_or(|end| earliest < end)
            && self.history[in_force..].iter().any(|(_, grants)| grants.contains(grant))
    }

    /// Whether they were ever allowed anything.
    pub fn has_had_any(&self) -> bool {
        self.history.iter().any(|(_, grants)| !grants.is_empty())
    }
}

/// `grants` in one order and each once, so that two lists can be compared.
pub(super) fn normalised(grants: &[Grant]) -> Vec<Grant> {
    let mut grants = grants.to_vec();
    grants.sort_by_key(Grant::to_string);
    grants.dedup();
    grants
}

#[cfg(test)]
mod tests {
    use spxp::Grant::{Comment, Post, React};

    use super::*;

    #[test]
    fn grant_covers_what_arrived_before_it_was_taken_away() {
        let hour = |number: i64| Timestamp::from_millis(number * 3_600_000);
        let mut allowed = Allowed::default();
        assert!(!allowed.covers(&Comment, hour(2)));
        allowed.add(hour(3), &[React]);
        allowed.add(hour(1), &[Comment, React]);
        assert_eq!(allowed.grants(), [React]);
        assert_eq!([2, 3, 4].map(|at| allowed.covers(&Comment, hour(at))), [true, true, false]);
        assert!(allowed.covers(&React, hour(4)) && !allowed.covers(&Post, hour(2)));
    }
}
