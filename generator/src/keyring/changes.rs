//! The records that the owner's commands add.

use spxp::{SigningKey, SymmetricKey};

use super::record::{Access, Fact, Record};
use super::{Group, Keyring, Membership};
use crate::content::text::fold;
use crate::{Diagnostic, Error, random};

const MAX_NAME: usize = 100;

/// A profile key, and the groups that every profile starts with.
pub(crate) fn first_record(profile_key: Option<SigningKey>) -> Record {
    let mut facts = vec![profile(profile_key)];
    facts.extend(
        ["friends", "family"].map(|name| Fact::Group { id: random::name(), name: name.into() }),
    );
    Record::new(facts)
}

fn profile(key: Option<SigningKey>) -> Fact {
    let key = key.unwrap_or_else(|| SigningKey::from_seed(random::name().into(), &random::bytes()));
    Fact::Profile { key: Box::new(key), salt: random::name() }
}

impl Keyring {
    /// Puts a new profile key into `records`, which are this keyring's. The record that it returns
    /// ends every reader, and adds those who are no contacts again, with new keys.
    pub(crate) fn renew(&self, records: &mut [Record]) -> Result<Record, Error> {
        let facts = records.iter_mut().flat_map(|record| &mut record.facts);
        let new = profile(None);
        facts
            .filter(|fact| matches!(fact, Fact::Profile { .. }))
            .for_each(|fact| *fact = new.clone());
        let mut record =
            removal(self.readers().map(|reader| reader.key.id().to_string()).collect(), None);
        for reader in self.readers().filter(|reader| self.any_contact(reader.key.id()).is_none()) {
            let groups = reader.groups().into_iter().map(|name| self.group(name));
            record
                .facts
                .extend(self.new_reader(&reader.name, &groups.collect::<Result<Vec<_>, _>>()?));
        }
        Ok(record)
    }

    /// Adds a group, or puts one that exists into `parent`.
    pub(crate) fn add_group(&self, name: &str, parent: Option<&str>) -> Result<Record, Error> {
        let name = checked_name("group", name)?;
        if fold(name) == "public" || name.contains(',') {
            return Err(Diagnostic::new(format!("a group cannot be called \"{name}\""))
                .fix("In a post, \"public\" means everyone and a comma parts two groups.")
                .into());
        }
        let parent = parent.map(|parent| self.group(parent)).transpose()?;
        let nest =
            |id: &str, parent: &Group| self.join(id, parent, &Access::group_in(name, &parent.name));
        let facts = match (self.group(name).ok(), parent) {
            (None, _) => {
                let id = random::name();
                let nesting = parent.map(|parent| nest(&id, parent)).unwrap_or_default();
                [vec![Fact::Group { id, name: name.into() }], nesting].concat()
            }
            (Some(group), Some(parent))
                if self.readable(&[parent.name()]).contains(group.name()) =>
            {
                let message =
                    format!("\"{name}\" would be inside itself, by way of \"{}\"", parent.name);
                return Err(Diagnostic::new(message)
                    .fix("`signpost group list` shows what is in what.")
                    .into());
            }
            (Some(group), Some(parent)) if !group.parents().contains(&parent.name()) => {
                group.ids.iter().flat_map(|id| nest(id, parent)).collect()
            }
            (Some(_), _) => Vec::new(),
        };
        Ok(Record::new(facts))
    }

    /// Ends a group, or only its being in `parent`.
    pub(crate) fn remove_group(&self, name: &str, parent: Option<&str>) -> Result<Record, Error> {
        let group = self.group(name)?;
        let Some(parent) = parent.map(|parent| self.group(parent)).transpose()? else {
            return Ok(removal(group.ids.clone(), None));
        };
        leave(name, &group.parents, parent, Access::group_in(name, &parent.name))
    }

    /// Adds a reader, or puts one that exists into more groups.
    pub(crate) fn add_reader(&self, name: &str, groups: &[&str]) -> Result<Record, Error> {
        let name = checked_name("reader", name)?;
        let groups = groups.iter().map(|name| self.group(name)).collect::<Result<Vec<_>, _>>()?;
        let Ok(readers) = self.readers_named(name) else {
            return Ok(Record::new(self.new_reader(name, &groups)));
        };
        let joined = readers.into_iter().flat_map(|reader| {
            let new = groups.iter().filter(|group| !reader.groups().contains(&group.name()));
            new.flat_map(|group| self.admit(name, &reader.key, group))
        });
        Ok(Record::new(joined.collect()))
    }

    /// Ends a reader's key, or only their membership of `group`.
    pub(crate) fn remove_reader(&self, name: &str, group: Option<&str>) -> Result<Record, Error> {
        let readers = self.readers_named(name)?.into_iter();
        let Some(group) = group.map(|group| self.group(group)).transpose()? else {
            let keys = readers.map(|reader| reader.key.id().to_string()).collect();
            return Ok(removal(keys, Some(Access::reader(name))));
        };
        leave(
            name,
            readers.flat_map(|reader| &reader.memberships),
            group,
            Access::reader_in(name, &group.name),
        )
    }

    /// Whether [`Self::remove_reader`] was ever done with these arguments.
    pub(crate) fn has_removed(&self, name: &str, group: Option<&str>) -> bool {
        self.history
            .has(&group.map_or(Access::reader(name), |it| Access::reader_in(name, it.trim())))
    }

    fn new_reader(&self, name: &str, groups: &[&Group]) -> Vec<Fact> {
        let key = SymmetricKey::new(random::name().into(), random::bytes());
        let mut facts: Vec<_> =
            groups.iter().flat_map(|group| self.admit(name, &key, group)).collect();
        let grant = Some(self.history.grant(Access::reader(name)));
        facts.push(Fact::Reader { name: name.into(), key, grant });
        facts
    }

    fn admit(&self, name: &str, key: &SymmetricKey, group: &Group) -> Vec<Fact> {
        self.join(key.id().as_str(), group, &Access::reader_in(name, &group.name))
    }

    /// A membership for each record of the group, so that it lasts as long as any of them.
    fn join(&self, member: &str, group: &Group, access: &Access) -> Vec<Fact> {
        let join = |group: &String| Fact::Membership {
            id: random::name(),
            member: member.into(),
            group: group.clone(),
            grant: Some(self.history.grant(access.clone())),
        };
        group.ids.iter().map(join).collect()
    }
}

fn leave<'a>(
    name: &str,
    memberships: impl IntoIterator<Item = &'a Membership>,
    group: &Group,
    access: Access,
) -> Result<Record, Error> {
    let ended: Vec<_> = memberships
        .into_iter()
        .filter(|it| it.group == group.name)
        .map(|it| it.id.clone())
        .collect();
    if ended.is_empty() {
        return Err(Diagnostic::new(format!("{name} was not added to \"{}\"", group.name))
            .fix("`signpost reader list` and `signpost group list` show who is in what.")
            .into());
    }
    Ok(removal(ended, Some(access)))
}

fn removal(of: Vec<String>, access: Option<Access>) -> Record {
    Record::new(vec![Fact::Removal { id: random::name(), of, access }])
}

fn checked_name<'a>(kind: &str, name: &'a str) -> Result<&'a str, Diagnostic> {
    let name = name.trim();
    if name.is_empty() || name.chars().count() > MAX_NAME || name.contains(char::is_control) {
        return Err(Diagnostic::new(format!("this cannot be the name of a {kind}"))
            .fix(format!("Use one line of 1 to {MAX_NAME} characters.")));
    }
    Ok(name)
}
