//! From the facts of a keyring to its groups, readers and memberships.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use spxp::{KeyId, SigningKey, Timestamp};

use crate::diagnostic::Diagnostic;
use crate::ids::GroupId;
use crate::keyring::keys;
use crate::keyring::members::{Group, Membership, Reader};
use crate::keyring::record::{Fact, FactId, PersonId};
use crate::keyring::removals::Removals;
use crate::keyring::rounds::Rounds;
use crate::keyring::writer::Writer;
use crate::secret::Secret;
use crate::text::fold::fold;

/// The one profile key, and the keyring's salt.
pub(super) fn the_profile<'a>(
    facts: impl Iterator<Item = &'a Fact>,
) -> Result<(&'a SigningKey, &'a str), Diagnostic> {
    let profiles = facts.filter_map(|fact| match fact {
        Fact::Profile { key, salt, .. } => Some((&**key, salt.as_str())),
        _ => None,
    });
    let mut profiles: Vec<_> = profiles.collect();
    profiles.dedup_by_key(|(_, salt)| *salt);
    match profiles[..] {
        [profile] => Ok(profile),
        _ => Err(Diagnostic::new(format!("the keyring has {} profile keys", profiles.len()))
            .in_file("content/keyring")
            .fix("It needs exactly one. Restore the folder from git.")),
    }
}

/// The groups that were not removed, by folded name, and not yet inside each other.
pub(super) fn groups_among<'a>(
    facts: impl Iterator<Item = &'a Fact>,
    secret: &Secret,
    history: &Removals,
    rounds: &Rounds,
) -> BTreeMap<String, Group> {
    let mut groups = BTreeMap::new();
    for fact in facts {
        let Fact::Group { id: fact_id, name, .. } = fact else { continue };
        if history.has_ended(fact_id) {
            continue;
        }
        let new = |folded: &String| empty_group(secret, rounds, folded, name.clone());
        let group = groups.entry(fold(name)).or_insert_with_key(new);
        group.facts.push(fact_id.clone());
    }
    groups
}

/// The readers who were not removed, not yet in any group.
pub(super) fn readers_among<'a>(
    facts: impl Iterator<Item = &'a Fact>,
    writers: &HashMap<KeyId, Writer>,
    secret: &Secret,
    history: &Removals,
    rounds: &Rounds,
) -> BTreeMap<FactId, Reader> {
    let readers = facts.filter_map(|fact| {
        let Fact::Reader { name: first_name, key, person, predates_addressing, .. } = fact else {
            return None;
        };
        let name = &writers[key.id()].name;
        let predates_addressing = (person.is_none() || *predates_addressing) && name == first_name;
        let person = person.clone().unwrap_or_else(|| FactId::of_reader(key).into());
        let reader = Reader {
            name: name.clone(),
            key: key.clone(),
            memberships: Vec::new(),
            personal_group: personal_group(secret, rounds, name, &person),
            person,
            predates_addressing,
            is_device: writers[key.id()].device().is_some(),
        };
        Some((FactId::of_reader(key), reader))
    });
    readers.filter(|(id, _)| !history.has_ended(id)).collect()
}

/// Puts readers and groups into their groups, and returns the memberships that have ended.
pub(super) fn add_memberships<'a>(
    facts: impl Iterator<Item = &'a Fact>,
    history: &Removals,
    groups: &mut BTreeMap<String, Group>,
    readers: &mut BTreeMap<FactId, Reader>,
) -> BTreeSet<FactId> {
    let group_names: HashMap<_, _> = groups
        .values()
        .flat_map(|group| group.facts.iter().map(|id| (id.clone(), group.name.clone())))
        .collect();
    let mut ended = BTreeSet::new();
    for fact in facts {
        let Fact::Membership { id, member, group, .. } = fact else { continue };
        if [id, member, group].into_iter().any(|id| history.has_ended(id)) {
            ended.insert(id.clone());
            continue;
        }
        let Some(group) = group_names.get(group) else { continue };
        let membership = Membership { id: id.clone(), group: group.clone() };
        if let Some(reader) = readers.get_mut(member) {
            reader.memberships.push(membership);
        } else if let Some(name) = group_names.get(member)
            && let Some(inner) = groups.get_mut(&fold(name))
        {
            inner.parents.push(membership);
        }
    }
    // A device is in every group. Those memberships end only with it, and so have its id.
    for (id, device) in readers.iter_mut().filter(|(_, reader)| reader.is_device) {
        let membership = |group: &Group| Membership { id: id.clone(), group: group.name.clone() };
        device.memberships = groups.values().map(membership).collect();
    }
    ended
}

/// The earliest end of each of `readers` who has one.
pub(super) fn ends_among<'a>(
    facts: impl Iterator<Item = &'a Fact>,
    readers: &BTreeMap<FactId, Reader>,
) -> BTreeMap<KeyId, Timestamp> {
    let mut ends = BTreeMap::new();
    for fact in facts {
        if let Fact::End { reader, at, .. } = fact
            && readers.contains_key(&FactId::of_reader_id(reader))
        {
            let earliest = ends.entry(reader.clone()).or_insert(*at);
            *earliest = (*earliest).min(*at);
        }
    }
    ends
}

fn personal_group(secret: &Secret, rounds: &Rounds, name: &str, person: &PersonId) -> Group {
    // No name of a group has a line break, so none of them gives the same id.
    let source_of_id = format!("\n{}", person.as_str());
    // In an audience, a comma parts two names.
    let label = format!("{} ({})", name.replace(',', ""), person.tag());
    empty_group(secret, rounds, &source_of_id, label)
}

fn empty_group(secret: &Secret, rounds: &Rounds, source_of_id: &str, name: String) -> Group {
    let id = GroupId::derive(secret, source_of_id);
    let round_key = keys::round_key(secret, &id, &rounds.of(secret, &id, source_of_id));
    Group { name, id, facts: Vec::new(), parents: Vec::new(), round_key }
}
