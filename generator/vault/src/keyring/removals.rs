//! What the removals of a keyring add up to.
//!
//! A removal always wins a merge. If one clone removes Ex while another adds Ex to a group, Ex is out.
//! Only a grant that was made in the knowledge of a removal overrules it.

use std::collections::{BTreeMap, BTreeSet};

use spxp::Timestamp;

use crate::keyring::record::{Access, Fact, FactId, Grant};

#[derive(Default)]
pub(super) struct Removals {
    /// By id, each with the latest removals that it knew of, if it says so.
    in_force: BTreeMap<FactId, Option<BTreeSet<FactId>>>,
    /// Whether one of them is the end of a link.
    pub(super) has_an_end: bool,
    /// The groups, readers and memberships that they end, each with those that end it.
    ended: BTreeMap<FactId, BTreeSet<FactId>>,
    by_access: BTreeMap<Access, BTreeSet<FactId>>,
    /// Each removal with a reader whom it leaves alone, although they once had the name that it ends.
    spared: BTreeSet<(FactId, FactId)>,
}

impl Removals {
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone, now: Timestamp) -> Self {
        let mut removals = Self::default();
        for fact in facts.clone() {
            if let Fact::End { id, reader, at, knew } = fact
                && *at <= now
            {
                removals.has_an_end = true;
                removals.in_force.insert(id.clone(), knew.clone());
                removals.end(FactId::of_reader_id(reader), id.clone());
            }
            let Fact::Removal { id, of, access, spared, knew } = fact else { continue };
            removals.in_force.insert(id.clone(), knew.clone());
            for ended in of {
                removals.end(ended.clone(), id.clone());
            }
            removals.spared.extend(spared.iter().map(|reader| (id.clone(), reader.clone())));
            if let Some(access) = access {
                removals.by_access.entry(access.clone()).or_default().insert(id.clone());
            }
        }
        for fact in facts {
            let (id, holder, grant) = match fact {
                Fact::Reader { key, grant: Some(grant), .. } => {
                    (FactId::of_reader(key), FactId::of_reader(key), grant)
                }
                Fact::Membership { id, member, grant: Some(grant), .. } => {
                    (id.clone(), member.clone(), grant)
                }
                _ => continue,
            };
            for removal in removals.against(grant, &holder) {
                removals.end(id.clone(), removal);
            }
        }
        removals
    }

    /// The ids of the removals in order, each with the latest that it knew of, if it says so.
    pub(super) fn all(&self) -> impl Iterator<Item = (&FactId, Option<&BTreeSet<FactId>>)> {
        self.in_force.iter().map(|(id, knew)| (id, knew.as_ref()))
    }

    /// The removals that no other one knew of. A new fact names these, and through them all.
    pub(super) fn latest(&self) -> BTreeSet<FactId> {
        let earlier: BTreeSet<_> = self.in_force.values().flatten().flatten().collect();
        self.in_force.keys().filter(|id| !earlier.contains(id)).cloned().collect()
    }

    /// Whether every removal that one of these or a membership among `facts` knew of is in force.
    pub(super) fn are_all_here<'a>(&self, facts: impl Iterator<Item = &'a Fact>) -> bool {
        let are_here =
            |knew: &BTreeSet<FactId>| knew.iter().all(|id| self.in_force.contains_key(id));
        let mut of_memberships = facts.filter_map(|fact| match fact {
            Fact::Membership { knew, .. } => Some(knew),
            _ => None,
        });
        of_memberships.all(are_here) && self.in_force.values().flatten().all(are_here)
    }

    /// The groups, readers and memberships that have ended.
    pub(super) fn ended(&self) -> impl Iterator<Item = &FactId> {
        self.ended.keys()
    }

    pub(super) fn has_ended(&self, id: &FactId) -> bool {
        self.ended.contains_key(id)
    }

    /// The removals that end the group, the reader or the membership `id`.
    pub(super) fn ending<'a>(&'a self, id: &FactId) -> impl Iterator<Item = &'a FactId> + use<'a> {
        self.ended.get(id).into_iter().flatten()
    }

    /// Whether `access` was ever taken away.
    pub(super) fn has(&self, access: &Access) -> bool {
        self.by_access.contains_key(access)
    }

    /// A grant that overrules every removal of `access` so far.
    pub(super) fn grant(&self, access: Access) -> Grant {
        Grant { after: self.by_access.get(&access).cloned().unwrap_or_default(), access }
    }

    /// The removals that `grant` did not know of, and that take it from `holder`.
    fn against(&self, grant: &Grant, holder: &FactId) -> Vec<FactId> {
        let Some(ids) = self.by_access.get(&grant.access) else { return Vec::new() };
        let unknown = ids.difference(&grant.after).cloned();
        unknown.filter(|id| !self.spared.contains(&(id.clone(), holder.clone()))).collect()
    }

    fn end(&mut self, ended: FactId, removal: FactId) {
        self.ended.entry(ended).or_default().insert(removal);
    }
}
