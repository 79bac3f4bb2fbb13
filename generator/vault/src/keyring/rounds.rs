//! Which round each group is in.
//!
//! A group's round is a keyed hash of the removals that concern it: those that took a way to its key
//! from someone. More records only ever add to that list, so a round never comes back, and clones
//! that merge agree on it. A grant that a removal did not know of counts like any other, since
//! another clone may have deployed it.
//!
//! All this holds between two keyrings of which one has every record of the other. The
//! [marker](super::marker) sees to it that each deploy has the records of the one before, and
//! nothing is built from a keyring that lacks a removal which one of its records knew of.

use std::collections::{BTreeSet, HashMap};

use spxp::base64url;

use crate::ids::GroupId;
use crate::keyring::record::{Fact, FactId};
use crate::keyring::removals::Removals;
use crate::keyring::sequence::{Known, Sequence};
use crate::secret::{Purpose, Secret};
use crate::text::fold::fold;

/// Other servers accept no longer id.
const LENGTH: usize = 10;

pub(super) enum Rounds {
    /// A keyring from before groups had rounds of their own keeps its keys until the next removal.
    /// That one replaces them all, because no marker has recorded who was given them.
    Shared(String),
    ByGroup(Concerns),
}

impl Rounds {
    pub(super) fn among<'a>(
        facts: impl Iterator<Item = &'a Fact> + Clone,
        history: &Removals,
        secret: &Secret,
    ) -> Self {
        let starts_by_group = |fact| matches!(fact, &Fact::Profile { rounds_by_group: true, .. });
        if facts.clone().any(starts_by_group) || history.all().any(|(_, knew)| knew.is_some()) {
            Self::ByGroup(Concerns::among(facts, history))
        } else {
            Self::Shared(shared_round(secret, history))
        }
    }

    /// The round of the group with this `id` and this folded `name`. No removal names the group
    /// of one reader, which ends with them, so only those that concern every group count for it.
    pub(super) fn of(&self, secret: &Secret, id: &GroupId, name: &str) -> String {
        match self {
            Self::Shared(round) => round.clone(),
            Self::ByGroup(Concerns { every_group, by_group }) => {
                let removals: BTreeSet<_> =
                    every_group.iter().chain(by_group.get(name).into_iter().flatten()).collect();
                let fields = [id.as_str()].into_iter().chain(removals.into_iter().map(|id| &**id));
                round(secret, Purpose::Round, fields)
            }
        }
    }
}

/// The round that an older Signpost gives to all groups after `removals`.
pub(super) fn shared_round(secret: &Secret, removals: &Removals) -> String {
    round(secret, Purpose::Epoch, removals.all().map(|(id, _)| id.as_str()))
}

fn round<'a>(secret: &Secret, purpose: Purpose, fields: impl Iterator<Item = &'a str>) -> String {
    let fields: Vec<_> = fields.map(str::as_bytes).collect();
    base64url::encode(secret.derive(purpose, &fields))[..LENGTH].into()
}

/// The ids of the removals that concern each group.
#[derive(Default)]
pub(super) struct Concerns {
    every_group: BTreeSet<String>,
    /// By folded name, so a group that is made again has those of the first.
    by_group: HashMap<String, BTreeSet<String>>,
}

impl Concerns {
    fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone, history: &Removals) -> Self {
        let sequence = Sequence::of(history);
        let mut concerns = Self::default();
        let unlimited = history.all().filter(|(_, knew)| knew.is_none());
        concerns.every_group.extend(unlimited.map(|(id, _)| id.as_str().into()));

        let mut names = HashMap::new();
        for fact in facts.clone() {
            match fact {
                Fact::Group { id, name, .. } => {
                    names.insert(id, fold(name));
                    for removal in history.ending(id) {
                        concerns.add(&fold(name), removal);
                    }
                }
                // A device has held every key.
                Fact::Device { reader, .. } => {
                    let removals: Vec<_> = history.ending(&FactId::of_reader_id(reader)).collect();
                    let first = sequence.first_of(&removals);
                    concerns.every_group.extend(first.map(|id| id.as_str().into()));
                }
                _ => {}
            }
        }
        let steps = facts.filter_map(|fact| Step::of(fact, &names, history, &sequence));
        concerns.add_ended(&steps.collect::<Vec<_>>(), &sequence);
        concerns
    }

    /// Lets each removal of a step concern the groups that this step has ever led to.
    fn add_ended(&mut self, steps: &[Step<'_>], sequence: &Sequence<'_>) {
        let nestings: Vec<_> = steps.iter().filter(|step| step.inner.is_some()).collect();
        for step in steps {
            for removal in sequence.first_of(&step.ended_by) {
                let before = sequence.before(removal);
                let has_coexisted = |other: &Step<'_>| {
                    // Then the earlier removal has replaced the keys beyond `other` already.
                    let had_ended = before.has_any(&other.ended_by);
                    let ended_before_it_began = step.knew.has_any(&other.ended_by);
                    let began_after_it_ended = other.knew.has_any(&step.ended_by);
                    !(had_ended || ended_before_it_began || began_after_it_ended)
                };
                let mut reached = BTreeSet::new();
                let mut pending = vec![step.group];
                while let Some(group) = pending.pop() {
                    if reached.insert(group) {
                        self.add(group, removal);
                        let onward = nestings.iter().filter(|next| next.inner == Some(group));
                        pending.extend(
                            onward.filter(|next| has_coexisted(next)).map(|next| next.group),
                        );
                    }
                }
            }
        }
    }

    fn add(&mut self, group: &str, removal: &FactId) {
        self.by_group.entry(group.into()).or_default().insert(removal.as_str().into());
    }
}

/// A membership, present or past, as one step on a reader's way to a key. Names are folded.
struct Step<'a> {
    /// The member, if that is a group.
    inner: Option<&'a str>,
    group: &'a str,
    /// The removals of the membership, of its member and of its group.
    ended_by: Vec<&'a FactId>,
    /// The removals that came before it.
    knew: Known<'a>,
}

impl<'a> Step<'a> {
    fn of(
        fact: &Fact,
        names: &'a HashMap<&FactId, String>,
        history: &'a Removals,
        sequence: &'a Sequence<'a>,
    ) -> Option<Self> {
        let Fact::Membership { id, member, group, knew, .. } = fact else { return None };
        Some(Self {
            inner: names.get(member).map(String::as_str),
            group: names.get(group)?,
            ended_by: [id, member, group].into_iter().flat_map(|id| history.ending(id)).collect(),
            knew: sequence.up_to(knew),
        })
    }
}
