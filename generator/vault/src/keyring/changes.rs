//! The records that the owner's commands add. Nothing here changes a keyring or writes a file.

use spxp::{SigningKey, SymmetricKey};

use crate::audience::Audience;
use crate::diagnostic::{Diagnostic, Error};
use crate::keyring::members::{Group, Membership, Reader};
use crate::keyring::record::{Access, Fact, FactId, Record};
use crate::keyring::state::Keyring;
use crate::random;
use crate::text::fold::fold;

/// The groups that every profile starts with.
pub const FIRST_GROUPS: [&str; 2] = ["friends", "family"];

/// In characters.
const LONGEST_NAME: usize = 100;

/// A profile key, and the [`FIRST_GROUPS`].
pub fn first_record(profile_key: Option<SigningKey>) -> Record {
    let mut facts = vec![profile(profile_key)];
    let group = |name: &str| Fact::Group {
        id: FactId::random(),
        name: name.into(),
        has_name_of_reader: false,
    };
    facts.extend(FIRST_GROUPS.map(group));
    Record::new(facts)
}

/// Puts a new profile key into `records`, which are those of `keyring`. The record that it returns
/// ends every reader, and adds those who are no contacts again, with new keys.
pub fn renew(keyring: &Keyring, records: &mut [Record]) -> Result<Record, Error> {
    let new_profile = profile(None);
    for fact in records.iter_mut().flat_map(|record| &mut record.facts) {
        if matches!(fact, Fact::Profile { .. }) {
            *fact = new_profile.clone();
        }
    }
    let everyone = keyring.readers().map(|reader| FactId::of_reader(&reader.key));
    let mut record = removal(keyring, everyone.collect(), None, Vec::new()).replacing_every_key();
    for reader in keyring.readers().filter(|reader| keyring.any_contact(reader.key.id()).is_none())
    {
        // A device needs no record in order to be in a group.
        let joined = if reader.is_device { Vec::new() } else { reader.groups() };
        let groups = groups_named(keyring, &joined)?;
        let key = new_key();
        record.facts.extend(keyring.writer_of(reader).facts_for(key.id()));
        record.facts.extend(new_reader(keyring, &reader.name, key, Some(reader), &groups));
    }
    Ok(record)
}

/// Adds a group, or puts one that exists into `parent`.
pub fn add_group(keyring: &Keyring, name: &str, parent: Option<&str>) -> Result<Record, Error> {
    let name = checked_name("group", name)?;
    if fold(name) == Audience::PUBLIC || name.contains(',') {
        return Err(Diagnostic::new(format!("a group cannot be called \"{name}\""))
            .fix("In a post, \"public\" means everyone and a comma parts two groups.")
            .into());
    }
    let parent = parent.map(|parent| keyring.group(parent)).transpose()?;
    let nest = |id: &FactId, parent: &Group| {
        join(keyring, id, parent, &Access::group_in(name, &parent.name))
    };
    let facts = match (keyring.group(name).ok(), parent) {
        (None, _) => {
            let id = FactId::random();
            let nesting = parent.map(|parent| nest(&id, parent)).unwrap_or_default();
            let has_name_of_reader = !keyring.names.people_called(name).is_empty();
            [vec![Fact::Group { id, name: name.into(), has_name_of_reader }], nesting].concat()
        }
        (Some(group), Some(parent))
            if keyring.readable(&[parent.name()]).contains(group.name()) =>
        {
            let message =
                format!("\"{name}\" would be inside itself, by way of \"{}\"", parent.name);
            let error =
                Diagnostic::new(message).fix("`signpost group list` shows what is in what.");
            return Err(error.into());
        }
        (Some(group), Some(parent)) if !group.parents().contains(&parent.name()) => {
            group.facts.iter().flat_map(|id| nest(id, parent)).collect()
        }
        (Some(_), _) => Vec::new(),
    };
    Ok(Record::new(facts))
}

/// Ends a group, or only takes it out of `parent`.
pub fn remove_group(keyring: &Keyring, name: &str, parent: Option<&str>) -> Result<Record, Error> {
    let group = keyring.group(name)?;
    let Some(parent) = parent else {
        return Ok(removal(keyring, group.facts.clone(), None, Vec::new()));
    };
    let parent = keyring.group(parent)?;
    let ended = memberships_of(name, &group.parents, parent)?;
    Ok(removal(keyring, ended, Some(Access::group_in(name, &parent.name)), Vec::new()))
}

/// Adds a reader, or puts one that exists into more groups.
pub fn add_reader(keyring: &Keyring, name: &str, groups: &[&str]) -> Result<Record, Error> {
    let name = checked_name("reader", name)?;
    let groups = groups_named(keyring, groups)?;
    let Ok(readers) = keyring.readers_named(name) else {
        return Ok(Record::new(new_reader(keyring, name, new_key(), None, &groups)));
    };
    let joined = readers.into_iter().flat_map(|reader| {
        let new = groups.iter().filter(|group| !reader.groups().contains(&group.name()));
        new.flat_map(|group| admit(keyring, name, &reader.key, group))
    });
    Ok(Record::new(joined.collect()))
}

/// Ends a reader's key, or only their membership of `group`.
pub fn remove_reader(keyring: &Keyring, name: &str, group: Option<&str>) -> Result<Record, Error> {
    let readers = keyring.readers_named(name)?.into_iter();
    let spared = keyring.readers().filter(|reader| keyring.writer_of(reader).has_left_name(name));
    let spared = spared.map(|reader| FactId::of_reader(&reader.key)).collect();
    let Some(group) = group else {
        let ids = readers.clone().map(|reader| FactId::of_reader(&reader.key)).collect();
        let mut record = removal(keyring, ids, Some(Access::reader(name)), spared);
        // `pull` needs the time, to drop what an edge that was not told takes from their link.
        let links = readers.filter(|reader| keyring.any_contact(reader.key.id()).is_none());
        record.facts.extend(
            links.filter_map(|reader| keyring.writer_of(reader).without_grants(keyring.now)),
        );
        return Ok(record);
    };
    let group = keyring.group(group)?;
    let memberships = readers.flat_map(|reader| &reader.memberships);
    let ended = memberships_of(name, memberships, group)?;
    Ok(removal(keyring, ended, Some(Access::reader_in(name, &group.name)), spared))
}

fn profile(key: Option<SigningKey>) -> Fact {
    let key = key.unwrap_or_else(|| SigningKey::from_seed(random::name().into(), &random::bytes()));
    Fact::Profile { key: Box::new(key), salt: random::name(), rounds_by_group: true }
}

fn groups_named<'a>(keyring: &'a Keyring, names: &[&str]) -> Result<Vec<&'a Group>, Diagnostic> {
    names.iter().map(|name| keyring.group(name)).collect()
}

fn new_key() -> SymmetricKey {
    SymmetricKey::new(random::name().into(), random::bytes())
}

/// `former` is the same person with the key that they had before.
fn new_reader(
    keyring: &Keyring,
    name: &str,
    key: SymmetricKey,
    former: Option<&Reader>,
    groups: &[&Group],
) -> Vec<Fact> {
    let mut facts: Vec<_> =
        groups.iter().flat_map(|group| admit(keyring, name, &key, group)).collect();
    let grant = Some(keyring.history.grant(Access::reader(name)));
    let person =
        former.map_or_else(|| FactId::of_reader(&key).into(), |former| former.person.clone());
    let predates_addressing = former.is_some_and(|former| former.predates_addressing);
    facts.push(Fact::Reader {
        name: name.into(),
        key,
        grant,
        person: Some(person),
        predates_addressing,
    });
    facts
}

fn admit(keyring: &Keyring, name: &str, key: &SymmetricKey, group: &Group) -> Vec<Fact> {
    join(keyring, &FactId::of_reader(key), group, &Access::reader_in(name, &group.name))
}

/// A membership for each fact that made `group`, so that it lasts as long as any of them.
fn join(keyring: &Keyring, member: &FactId, group: &Group, access: &Access) -> Vec<Fact> {
    let membership = |group: &FactId| Fact::Membership {
        id: FactId::random(),
        member: member.clone(),
        group: group.clone(),
        grant: Some(keyring.history.grant(access.clone())),
        knew: keyring.history.latest(),
    };
    group.facts.iter().map(membership).collect()
}

/// The ids of those `memberships` of `name` that are of `group`. There has to be one.
fn memberships_of<'a>(
    name: &str,
    memberships: impl IntoIterator<Item = &'a Membership>,
    group: &Group,
) -> Result<Vec<FactId>, Error> {
    let ended: Vec<_> = memberships
        .into_iter()
        .filter(|membership| membership.group == group.name)
        .map(|membership| membership.id.clone())
        .collect();
    if ended.is_empty() {
        return Err(Diagnostic::new(format!("{name} was not added to \"{}\"", group.name))
            .fix("`signpost reader list` and `signpost group list` show who is in what.")
            .into());
    }
    Ok(ended)
}

fn removal(
    keyring: &Keyring,
    of: Vec<FactId>,
    access: Option<Access>,
    spared: Vec<FactId>,
) -> Record {
    let knew = Some(keyring.history.latest());
    Record::new(vec![Fact::Removal { id: FactId::random(), of, access, spared, knew }])
}

pub(super) fn checked_name<'a>(kind: &str, name: &'a str) -> Result<&'a str, Diagnostic> {
    let name = name.trim();
    if name.is_empty() || name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
        return Err(Diagnostic::new(format!("this cannot be the name of a {kind}"))
            .fix(format!("Use one line of 1 to {LONGEST_NAME} characters.")));
    }
    Ok(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keyring::testing::Checkout;

    #[test]
    fn removal_replaces_only_the_keys_that_its_reader_held() {
        let before = Checkout::with_reader("Ex", &["family"]);
        let after = before.after(|keyring| remove_reader(keyring, "ex", None));
        assert_eq!(after.groups_of("Ex"), None);
        assert_ne!(before.key_of("family"), after.key_of("family"));
        assert_eq!(before.key_of("friends"), after.key_of("friends"));
    }

    #[test]
    fn new_reader_replaces_no_key() {
        let before = Checkout::with_reader("Ann", &["family"]);
        let after = before.after(|keyring| add_reader(keyring, "Bob", &["family"]));
        assert_eq!(before.key_of("family"), after.key_of("family"));
    }

    #[test]
    fn removal_wins_over_a_grant_that_did_not_know_of_it() {
        let base = Checkout::with_reader("Ann", &["friends"]);
        let here = base.after(|keyring| add_reader(keyring, "Ex", &["family"]));
        let here = here.after(|keyring| remove_reader(keyring, "Ex", None));
        let there = base.after(|keyring| add_reader(keyring, "EX", &["family"]));
        assert_eq!(here.merged_with(&there).groups_of("Ex"), None);
    }

    #[test]
    fn reader_who_is_added_again_after_a_removal_stays() {
        let removed = Checkout::with_reader("Ann", &["family", "friends"])
            .after(|keyring| remove_reader(keyring, "Ann", Some("family")));
        assert_eq!(removed.groups_of("Ann").unwrap(), ["friends"]);
        let back = removed.after(|keyring| add_reader(keyring, "Ann", &["family"]));
        assert_eq!(back.groups_of("Ann").unwrap(), ["family", "friends"]);
    }

    #[test]
    fn clones_that_add_one_name_add_one_group_in_either_order() {
        let base = Checkout::with_reader("Ann", &[]);
        let here = base.after(|keyring| add_group(keyring, "choir", None));
        let there = base.after(|keyring| add_group(keyring, "Choir", None));
        assert_eq!(here.merged_with(&there).keyring().groups().count(), 3);
        assert_eq!(
            here.merged_with(&there).key_of("choir"),
            there.merged_with(&here).key_of("choir")
        );
    }

    #[test]
    fn group_cannot_be_put_inside_itself() {
        let nested = Checkout::with_reader("Ann", &[])
            .after(|keyring| add_group(keyring, "family", Some("friends")));
        let error = add_group(&nested.keyring(), "friends", Some("family")).err().unwrap();
        assert!(error.to_string().contains("inside itself"), "{error}");
    }

    #[test]
    fn group_cannot_have_a_name_that_an_audience_would_misread() {
        let keyring = Checkout::with_reader("Ann", &[]).keyring();
        for name in ["Public", "aunts, uncles", " ", "two\nlines"] {
            assert!(add_group(&keyring, name, None).is_err(), "{name}");
        }
    }

    #[test]
    fn audience_that_has_lost_all_its_groups_does_not_become_public() {
        let before = Checkout::with_reader("Ann", &[]);
        let family = Audience::only(before.keyring().group("family").unwrap().id().clone());
        let after = before.after(|keyring| remove_group(keyring, "family", None));
        assert!(before.keyring().remainder_of(&family).is_some());
        assert!(after.keyring().remainder_of(&family).is_none());
    }
}
