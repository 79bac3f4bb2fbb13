//! A reader as a writer: the key that they sign with, what they may write, and under which name.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use hosting::link_key;
use hosting::roster::Device;
use spxp::{Author, KeyId, SigningKey, SymmetricKey, Timestamp};

use crate::keyring::allowed::Allowed;
use crate::keyring::record::{Fact, FactId, PersonId};
use crate::text::fold::fold;

/// Every reader has one, which outlasts their removal, as what they wrote does.
#[derive(Debug, Clone)]
pub struct Writer {
    link: SymmetricKey,
    person: PersonId,
    /// What the owner calls them now.
    pub(super) name: String,
    /// Every name that the owner has had for them, folded.
    names: BTreeSet<String>,
    pub(super) shown_as: Option<String>,
    /// When the owner last named them, or [`Timestamp::MIN`] if never.
    pub(super) named: Timestamp,
    allowed: Allowed,
    /// Set for a device of the owner's, with the time at which the owner said so.
    device: Option<(Timestamp, Device)>,
}

impl Writer {
    /// The writers that `facts` tell of, by reader id.
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone) -> HashMap<KeyId, Self> {
        let readers = facts.clone().filter_map(|fact| match fact {
            Fact::Reader { name, key, person, .. } => {
                let person = person.clone().unwrap_or_else(|| FactId::of_reader(key).into());
                Some((key.id().clone(), Self::new(name, key, person)))
            }
            _ => None,
        });
        let mut writers: HashMap<_, _> = readers.collect();
        for fact in facts {
            match fact {
                Fact::Allowed { reader, grants, made } => {
                    let Some(writer) = writers.get_mut(reader) else { continue };
                    writer.allowed.add(*made, grants);
                }
                Fact::Contact { terms } => {
                    let Some(writer) = writers.get_mut(&terms.reader) else { continue };
                    writer.allowed.add(terms.made, &terms.grants);
                }
                Fact::Device { reader, device, made } => {
                    let Some(writer) = writers.get_mut(reader) else { continue };
                    if writer.device.is_none_or(|(latest, _)| latest <= *made) {
                        writer.device = Some((*made, *device));
                    }
                }
                Fact::End { reader, at, .. } => {
                    let Some(writer) = writers.get_mut(reader) else { continue };
                    writer.allowed.end_at(*at);
                }
                Fact::Named { reader, name, shown_as, made } => {
                    let Some(writer) = writers.get_mut(reader) else { continue };
                    writer.names.insert(fold(name));
                    if writer.named <= *made {
                        writer.name.clone_from(name);
                        writer.shown_as.clone_from(shown_as);
                        writer.named = *made;
                    }
                }
                _ => {}
            }
        }
        Self::share_shown_names(&mut writers);
        writers
    }

    /// After `key rotate`, one person has an earlier key too. What that signed takes their latest name.
    fn share_shown_names(writers: &mut HashMap<KeyId, Self>) {
        let mut by_age: Vec<_> = writers.values_mut().collect();
        by_age.sort_by_key(|writer| Reverse(writer.named));
        let mut latest = BTreeMap::new();
        for writer in by_age {
            let own = || (writer.named, writer.shown_name().to_owned());
            let (named, name) = latest.entry(writer.person.clone()).or_insert_with(own);
            if writer.named < *named {
                writer.shown_as = Some(name.clone());
            }
        }
    }

    /// The fact that ends their grants at the time `now`, if they have any.
    pub(super) fn without_grants(&self, now: Timestamp) -> Option<Fact> {
        let made = now.max(self.allowed.made().plus_millis(1));
        let fact = Fact::Allowed { reader: self.link.id().clone(), grants: Vec::new(), made };
        (!self.allowed.grants().is_empty()).then_some(fact)
    }

    fn new(name: &str, link: &SymmetricKey, person: PersonId) -> Self {
        Self {
            person,
            link: link.clone(),
            name: name.into(),
            names: [fold(name)].into(),
            shown_as: None,
            named: Timestamp::MIN,
            allowed: Allowed::default(),
            device: None,
        }
    }

    /// The facts that give `reader` the same grants and names.
    pub(super) fn facts_for(&self, reader: &KeyId) -> Vec<Fact> {
        let Self { name, shown_as, named, allowed, device, .. } = self.clone();
        let grants = allowed.grants().into();
        let mut facts = vec![
            Fact::Allowed { reader: reader.clone(), grants, made: allowed.made() },
            Fact::Named { reader: reader.clone(), name, shown_as, made: named },
        ];
        facts.extend(device.map(|(made, device)| Fact::Device {
            reader: reader.clone(),
            device,
            made,
        }));
        facts
    }

    /// Whether they were once called `name`, and no longer are.
    pub(super) fn has_left_name(&self, name: &str) -> bool {
        let name = fold(name.trim());
        self.names.contains(&name) && fold(&self.name) != name
    }

    /// Their id as a reader.
    pub fn id(&self) -> &KeyId {
        self.link.id()
    }

    /// `None` for a person.
    pub fn device(&self) -> Option<Device> {
        self.device.map(|(_, device)| device)
    }

    /// What the owner calls them.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that others see on what they write with their link.
    pub fn shown_name(&self) -> &str {
        self.shown_as.as_deref().unwrap_or(&self.name)
    }

    /// What they may write: a contact with their profile's key, and anyone else with their link.
    pub fn allowed(&self) -> &Allowed {
        &self.allowed
    }

    /// The key that follows from their link.
    pub fn link_key(&self) -> SigningKey {
        link_key::derive(&self.link)
    }

    /// Who a certificate for that key says that they are.
    pub fn author(&self) -> Author {
        Author { name: self.shown_name().into(), uri: link_key::author(self.link_key().id()) }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use spxp::Grant;

    use super::*;

    #[test]
    fn stored_facts_of_version_one_add_up_in_either_order() {
        let key = SymmetricKey::new("gran".into(), [1; 32]);
        let early = "2027-01-05T18:00:00.000";
        let late = "2027-01-06T18:00:00.000";
        let stored = json!([
            { "kind": "reader", "name": "Gran", "key": key },
            { "kind": "allowed", "reader": "gran", "grants": ["comment", "react"], "made": early },
            { "kind": "named", "reader": "gran", "name": "Gran", "shown_as": null, "made": early },
            { "kind": "allowed", "reader": "gran", "grants": ["react"], "made": late },
            { "kind": "named", "reader": "gran", "name": "Nan", "shown_as": "Oma", "made": late },
        ]);
        let facts: Vec<Fact> = serde_json::from_value(stored).unwrap();
        for writers in [Writer::among(facts.iter()), Writer::among(facts.iter().rev())] {
            let gran = &writers[key.id()];
            assert_eq!([gran.name(), gran.shown_name()], ["Nan", "Oma"]);
            assert_eq!(gran.allowed().grants(), [Grant::React]);
        }
    }
}
