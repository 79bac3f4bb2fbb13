//! Which removals came before a fact.
//!
//! Clones share no clock. So a membership or a removal names the latest removals that its clone
//! knew of, and those name the ones before them.

use std::collections::{BTreeSet, HashMap};

use crate::keyring::record::FactId;
use crate::keyring::removals::Removals;

/// The removals that are in force, each with a number.
pub(super) struct Sequence<'a> {
    numbers: HashMap<&'a FactId, usize>,
    /// By number, those that each one names.
    named: Vec<Vec<usize>>,
}

impl<'a> Sequence<'a> {
    pub(super) fn of(history: &'a Removals) -> Self {
        let numbers: HashMap<_, _> = history.all().map(|(id, _)| id).zip(0..).collect();
        let named = history.all().map(|(_, knew)| {
            knew.into_iter().flatten().filter_map(|id| numbers.get(id).copied()).collect()
        });
        Self { named: named.collect(), numbers }
    }

    /// The removals in `latest`, and all that came before them.
    pub(super) fn up_to(&self, latest: &BTreeSet<FactId>) -> Known<'_> {
        self.known_from(latest.iter().filter_map(|id| self.numbers.get(id).copied()).collect())
    }

    /// The removals that came before `removal`, which has to be in force.
    pub(super) fn before(&self, removal: &FactId) -> Known<'_> {
        self.known_from(self.named[self.numbers[removal]].clone())
    }

    /// Those of `removals` that none of the others came before.
    pub(super) fn first_of<'r>(
        &self,
        removals: &'r [&'r FactId],
    ) -> impl Iterator<Item = &'r FactId> {
        removals.iter().copied().filter(|removal| !self.before(removal).has_any(removals))
    }

    fn known_from(&self, mut pending: Vec<usize>) -> Known<'_> {
        let mut is_known = vec![false; self.named.len()];
        while let Some(number) = pending.pop() {
            if !std::mem::replace(&mut is_known[number], true) {
                pending.extend(&self.named[number]);
            }
        }
        Known { numbers: &self.numbers, by_number: is_known }
    }
}

/// The removals that a clone had at some moment.
pub(super) struct Known<'a> {
    numbers: &'a HashMap<&'a FactId, usize>,
    by_number: Vec<bool>,
}

impl Known<'_> {
    /// `removals` have to be in force.
    pub(super) fn has_any(&self, removals: &[&FactId]) -> bool {
        removals.iter().any(|removal| self.by_number[self.numbers[removal]])
    }
}
