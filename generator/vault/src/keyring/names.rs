//! Every name that a reader or a group has ever had.
//!
//! A post that was written for one person must never reach another who is given that name later,
//! so the names of those who are gone still count.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::keyring::record::{Access, Fact, FactId, Grant, PersonId};
use crate::text::fold::fold;

/// All names are folded.
#[derive(Default)]
pub(super) struct NameHistory {
    people: HashMap<String, BTreeSet<PersonId>>,
    groups: HashSet<String>,
    /// The groups that were made under a name that a reader had had.
    named_after_a_reader: HashSet<String>,
    /// The groups that a reader of the same name was ever added to.
    joined_by_a_namesake: HashSet<String>,
}

impl NameHistory {
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone) -> Self {
        let mut history = Self::default();
        let mut people = HashMap::new();
        for fact in facts.clone() {
            match fact {
                Fact::Reader { name, key, person, .. } => {
                    let person = person.clone().unwrap_or_else(|| FactId::of_reader(key).into());
                    history.people.entry(fold(name)).or_default().insert(person.clone());
                    people.insert(key.id(), person);
                }
                Fact::Group { name, has_name_of_reader, .. } => {
                    history.groups.insert(fold(name));
                    history.named_after_a_reader.extend(has_name_of_reader.then(|| fold(name)));
                }
                Fact::Membership {
                    grant: Some(Grant { access: Access::ReaderIn(reader, group), .. }),
                    ..
                } if reader == group => {
                    history.joined_by_a_namesake.insert(group.clone());
                }
                _ => {}
            }
        }
        for fact in facts {
            if let Fact::Named { reader, name, .. } = fact {
                history.people.entry(fold(name)).or_default().extend(people.get(reader).cloned());
            }
        }
        history
    }

    /// Those who are or were called `name`.
    pub(super) fn people_called(&self, name: &str) -> Vec<&PersonId> {
        self.people.get(&fold(name)).into_iter().flatten().collect()
    }

    /// Whoever is or was a reader, and has this [tag](PersonId::tag).
    pub(super) fn person_tagged(&self, tag: &str) -> Option<&PersonId> {
        self.people.values().flatten().find(|person| person.tag() == tag)
    }

    /// Whether a group is or was called `name`.
    pub(super) fn has_group(&self, name: &str) -> bool {
        self.groups.contains(&fold(name))
    }

    pub(super) fn was_group_joined_by_a_namesake(&self, name: &str) -> bool {
        self.joined_by_a_namesake.contains(&fold(name))
    }

    pub(super) fn is_group_named_after_a_reader(&self, name: &str) -> bool {
        self.named_after_a_reader.contains(&fold(name))
    }
}
