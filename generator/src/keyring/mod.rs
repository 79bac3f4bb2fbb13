//! Who may read what: the state that the keyring's records add up to.
//!
//! The state depends on the set of records and not on their order, so any two clones merge.

mod changes;
#[doc(hidden)]
pub(crate) mod connecting;
#[doc(hidden)]
pub(crate) mod contact;
pub(crate) mod folder;
mod keys;
mod record;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use spxp::{KeyId, PublicKey, Sealer, SigningKey, SymmetricKey};

pub(crate) use self::changes::first_record;
use self::contact::Contact;
pub(crate) use self::record::Record;
use self::record::{Fact, Removals};
use crate::content::text::fold;
use crate::diagnostic::suggest;
use crate::secret::Purpose;
use crate::{Diagnostic, Secret};

/// The profile key, the groups and the readers.
pub struct Keyring {
    profile_key: SigningKey,
    secret: Secret,
    sealer: Sealer,
    /// By folded name. Clones that each added a group of one name added the same group.
    groups: BTreeMap<String, Group>,
    readers: Vec<Reader>,
    /// By reader id, with those who were removed.
    contacts: HashMap<KeyId, Contact>,
    revocations: Vec<String>,
    history: Removals,
    /// The records that take access away, by file name and still sealed.
    pub(crate) removals: BTreeMap<String, Vec<u8>>,
}

/// An audience.
#[derive(Debug)]
pub struct Group {
    name: String,
    ids: Vec<String>,
    parents: Vec<Membership>,
    round_key: SymmetricKey,
}

/// Someone with a link.
#[derive(Debug, Clone)]
pub struct Reader {
    name: String,
    key: SymmetricKey,
    memberships: Vec<Membership>,
}

#[derive(Debug, Clone)]
struct Membership {
    id: String,
    group: String,
}

impl Group {
    /// The name that posts use for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The groups that it is in, and whose posts its members therefore read.
    pub fn parents(&self) -> Vec<&str> {
        group_names(&self.parents)
    }

    /// What the protocol calls it.
    pub(crate) fn id(&self) -> &str {
        self.round_key.id().group_and_round().map_or("", |(group, _)| group)
    }

    pub(crate) fn round_key(&self) -> &SymmetricKey {
        &self.round_key
    }
}

impl Reader {
    /// What the owner calls them.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The key in their link.
    pub fn key(&self) -> &SymmetricKey {
        &self.key
    }

    /// The groups that they were added to.
    pub fn groups(&self) -> Vec<&str> {
        group_names(&self.memberships)
    }
}

fn group_names(memberships: &[Membership]) -> Vec<&str> {
    let names: BTreeSet<_> =
        memberships.iter().map(|membership| membership.group.as_str()).collect();
    names.into_iter().collect()
}

impl Keyring {
    pub(crate) fn from_records<'a>(
        secret: &Secret,
        records: &'a [Record],
    ) -> Result<Self, Diagnostic> {
        let facts = || records.iter().flat_map(|record| &record.facts);
        let history = Removals::among(facts());
        let removed = &history.ended;
        let profile = |fact: &'a Fact| {
            if let Fact::Profile { key, salt } = fact { Some((key, salt)) } else { None }
        };
        let mut profiles: Vec<_> = facts().filter_map(profile).collect();
        profiles.dedup_by_key(|(_, salt)| *salt);
        let [(profile_key, salt)] = profiles[..] else {
            return Err(Diagnostic::new(format!(
                "the keyring has {} profile keys",
                profiles.len()
            ))
            .in_file("content/keyring")
            .fix("It needs exactly one. Restore the folder from git."));
        };
        let secret = secret.child(Purpose::Keyring, &[salt.as_bytes()]);
        let round = keys::round(&secret, &history);

        let mut groups = BTreeMap::<_, Group>::new();
        let mut readers = BTreeMap::new();
        for fact in facts() {
            match fact {
                Fact::Group { id, name } if !removed.contains(id.as_str()) => {
                    let group = groups.entry(fold(name)).or_insert_with_key(|folded| Group {
                        name: name.clone(),
                        ids: Vec::new(),
                        parents: Vec::new(),
                        round_key: keys::round_key(
                            &secret,
                            &keys::group_id(&secret, folded),
                            &round,
                        ),
                    });
                    group.ids.push(id.clone());
                }
                Fact::Reader { name, key, .. } if !removed.contains(key.id().as_str()) => {
                    let reader =
                        Reader { name: name.clone(), key: key.clone(), memberships: Vec::new() };
                    readers.insert(key.id().as_str(), reader);
                }
                _ => {}
            }
        }
        let mut revocations = removed.clone();
        let names: HashMap<_, _> = groups
            .values()
            .flat_map(|group| group.ids.iter().map(|id| (id.clone(), group.name.clone())))
            .collect();
        for fact in facts() {
            let Fact::Membership { id, member, group, .. } = fact else { continue };
            let has_ended = [id, member, group].iter().any(|id| removed.contains(id.as_str()));
            revocations.extend(has_ended.then(|| id.clone()));
            let Some(group) = names.get(group).filter(|_| !has_ended) else { continue };
            let membership = Membership { id: id.clone(), group: group.clone() };
            if let Some(reader) = readers.get_mut(member.as_str()) {
                reader.memberships.push(membership);
            } else if let Some(inner) =
                names.get(member).and_then(|name| groups.get_mut(&fold(name)))
            {
                inner.parents.push(membership);
            }
        }
        let mut readers: Vec<_> = readers.into_values().collect();
        readers.sort_by_cached_key(|reader| fold(&reader.name));
        Ok(Self {
            profile_key: (**profile_key).clone(),
            sealer: Sealer::new(&secret.derive(Purpose::Sealer, &[])),
            secret,
            groups,
            readers,
            contacts: Contact::among(facts()),
            revocations: revocations.into_iter().collect(),
            history,
            removals: BTreeMap::new(),
        })
    }

    /// The key that identifies the profile.
    pub fn public_key(&self) -> PublicKey {
        self.profile_key.public_key()
    }

    /// The key that signs for the profile.
    pub fn signing_key(&self) -> &SigningKey {
        &self.profile_key
    }

    /// The groups, by name.
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.values()
    }

    /// The readers, by name.
    pub fn readers(&self) -> impl Iterator<Item = &Reader> {
        self.readers.iter()
    }

    /// The readers called `name`: one, unless two clones each added that name.
    pub fn readers_named(&self, name: &str) -> Result<Vec<&Reader>, crate::Error> {
        let folded = fold(name.trim());
        let found: Vec<_> = self.readers().filter(|reader| fold(&reader.name) == folded).collect();
        if found.is_empty() {
            return Err(Diagnostic::new(format!("no reader is called \"{name}\""))
                .confidential_fix(suggest(name, self.readers().map(Reader::name)))
                .into());
        }
        Ok(found)
    }

    /// The names of all groups whose posts the members of `groups` read, those included.
    pub fn readable<'a>(&'a self, groups: &[&'a str]) -> BTreeSet<&'a str> {
        let (mut found, mut pending) = (BTreeSet::new(), groups.to_vec());
        while let Some(name) = pending.pop() {
            if let Some(group) =
                self.groups.get(&fold(name)).filter(|group| found.insert(group.name()))
            {
                pending.extend(group.parents());
            }
        }
        found
    }

    pub(crate) fn has_group(&self, name: &str) -> bool {
        self.groups.contains_key(&fold(name))
    }

    pub(crate) fn group(&self, name: &str) -> Result<&Group, Diagnostic> {
        self.groups.get(&fold(name.trim())).ok_or_else(|| {
            let advice = suggest(name, self.groups().map(Group::name));
            Diagnostic::new(format!("no group is called \"{name}\""))
                .confidential_fix(format!("{advice} `signpost group add` makes a new one."))
        })
    }

    /// The ids of all readers and memberships that have ended, for the edge to remember.
    pub fn revocations(&self) -> &[String] {
        &self.revocations
    }

    /// The names of the records that take access away, as a site's marker has them.
    pub fn removal_names(&self) -> impl Iterator<Item = &str> {
        self.removals.keys().map(String::as_str)
    }

    pub(crate) fn memberships(&self) -> Vec<hosting::bundle::Membership<'_>> {
        let of_readers = self.readers().map(|reader| (reader.key.id(), &reader.memberships));
        let of_groups = self.groups().map(|group| (group.round_key.id(), &group.parents));
        let memberships = of_readers.chain(of_groups).flat_map(|(member, memberships)| {
            memberships.iter().map(move |Membership { id, group }| hosting::bundle::Membership {
                id,
                member,
                group: self.groups[&fold(group)].round_key.id(),
            })
        });
        memberships.collect()
    }
}
