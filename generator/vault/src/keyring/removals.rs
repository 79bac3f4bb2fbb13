//! What the removals of a keyring add up to.
//!
//! A removal always wins a merge. If one clone removes Ex while another adds Ex to a group, Ex is out.
//! Only a grant that was made in the knowledge of a removal overrules it.

use std::collections::{BTreeMap, BTreeSet};

use spxp::Timestamp;

use crate::keyring::record::{Access, Fact, FactId, Grant};

#[derive(Default)]
pub(super) struct Removals {
    ids: BTreeSet<FactId>,
    /// Whether one of them is the end of a link.
    pub(super) has_an_end: bool,
    /// The groups, readers and memberships that they end.
    ended: BTreeSet<FactId>,
    by_access: BTreeMap<Access, BTreeSet<FactId>>,
    /// Each removal with a reader whom it leaves alone, although they once had the name that it ends.
    spared: BTreeSet<(FactId, FactId)>,
}

impl Removals {
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone, now: Timestamp) -> Self {
        let mut removals = Self::default();
        for fact in facts.clone() {
            if let Fact::End { id, reader, at } = fact
                && *at <= now
            {
                removals.has_an_end = true;
                removals.ids.insert(id.clone());
                removals.ended.insert(FactId::of_reader_id(reader));
            }
            let Fact::Removal { id, of, access, spared } = fact else { continue };
            removals.ids.insert(id.clone());
            removals.ended.extend(of.iter().cloned());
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
            if removals.has_one_against(grant, &holder) {
                removals.ended.insert(id);
            }
        }
        removals
    }

    /// The ids of the removals themselves, in order.
    pub(super) fn ids(&self) -> impl Iterator<Item = &FactId> {
        self.ids.iter()
    }

    pub(super) fn ended(&self) -> &BTreeSet<FactId> {
        &self.ended
    }

    /// Whether `access` was ever taken away.
    pub(super) fn has(&self, access: &Access) -> bool {
        self.by_access.contains_key(access)
    }

    /// A grant that overrules every removal of `access` so far.
    pub(super) fn grant(&self, access: Access) -> Grant {
        Grant { after: self.by_access.get(&access).cloned().unwrap_or_default(), access }
    }

    /// Whether a removal that `grant` did not know of takes it from `holder`.
    fn has_one_against(&self, grant: &Grant, holder: &FactId) -> bool {
        let Some(ids) = self.by_access.get(&grant.access) else { return false };
        ids.difference(&grant.after).any(|id| !self.spared.contains(&(id.clone(), holder.clone())))
    }
}
