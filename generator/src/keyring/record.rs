//! The stored form of the keyring: records that are only ever added.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use spxp::connect::Package;
use spxp::{KeyId, SigningKey, SymmetricKey};

use super::contact::Terms;
use crate::content::text::fold;

/// All that one command did, in one file, so that it happens whole or not at all.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(super) facts: Vec<Fact>,
}

impl Record {
    pub(super) fn new(facts: Vec<Fact>) -> Self {
        Self { facts }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.facts.is_empty()
    }

    /// The key of the reader whom it adds.
    pub(super) fn new_reader(&self) -> Option<&SymmetricKey> {
        self.facts
            .iter()
            .find_map(|it| if let Fact::Reader { key, .. } = it { Some(key) } else { None })
    }

    pub(crate) fn is_removal(&self) -> bool {
        self.facts.iter().any(|fact| matches!(fact, Fact::Removal { .. }))
    }
}

/// A fact of an unknown kind does not parse, and so stops every command: it might be a removal.
#[derive(Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(super) enum Fact {
    /// `salt` keeps apart the group keys of two keyrings that share a secret.
    Profile {
        key: Box<SigningKey>,
        salt: String,
    },
    Group {
        id: String,
        name: String,
    },
    /// A reader's id is that of their key.
    Reader {
        name: String,
        key: SymmetricKey,
        grant: Option<Grant>,
    },
    /// `member` is the id of a reader or of a group.
    Membership {
        id: String,
        member: String,
        group: String,
        grant: Option<Grant>,
    },
    /// Makes a reader a contact, or adds to what a contact has.
    Contact {
        terms: Box<Terms>,
    },
    /// What a contact gave in return.
    Connected {
        reader: KeyId,
        package: Box<Package>,
    },
    /// Ends the groups, readers and memberships with the ids in `of`, for good. It also ends any
    /// grant of the same `access` that another clone made without knowing of it.
    Removal {
        id: String,
        of: Vec<String>,
        access: Option<Access>,
    },
}

/// Access as the owner thinks of it: by names, which two clones share where they do not share ids.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Access {
    Reader(String),
    ReaderIn(String, String),
    GroupIn(String, String),
}

impl Access {
    pub(super) fn reader(name: &str) -> Self {
        Self::Reader(fold(name.trim()))
    }

    pub(super) fn reader_in(name: &str, group: &str) -> Self {
        Self::ReaderIn(fold(name.trim()), fold(group))
    }

    pub(super) fn group_in(name: &str, parent: &str) -> Self {
        Self::GroupIn(fold(name.trim()), fold(parent))
    }
}

/// The access that a fact gives, and the removals of it that the owner knew of and so overrules.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grant {
    access: Access,
    after: BTreeSet<String>,
}

/// What the removals of a keyring add up to.
#[derive(Default)]
pub(super) struct Removals {
    pub(super) ids: BTreeSet<String>,
    /// The ids of all that they end.
    pub(super) ended: BTreeSet<String>,
    by_access: BTreeMap<Access, BTreeSet<String>>,
}

impl Removals {
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone) -> Self {
        let mut removals = Self::default();
        for fact in facts.clone() {
            let Fact::Removal { id, of, access } = fact else { continue };
            removals.ids.insert(id.clone());
            removals.ended.extend(of.iter().cloned());
            if let Some(access) = access {
                removals.by_access.entry(access.clone()).or_default().insert(id.clone());
            }
        }
        for fact in facts {
            let (id, grant) = match fact {
                Fact::Reader { key, grant: Some(grant), .. } => (key.id().as_str(), grant),
                Fact::Membership { id, grant: Some(grant), .. } => (id.as_str(), grant),
                _ => continue,
            };
            if removals.by_access.get(&grant.access).is_some_and(|ids| !ids.is_subset(&grant.after))
            {
                removals.ended.insert(id.into());
            }
        }
        removals
    }

    pub(super) fn has(&self, access: &Access) -> bool {
        self.by_access.contains_key(access)
    }

    /// A grant that overrules every removal of `access` so far.
    pub(super) fn grant(&self, access: Access) -> Grant {
        Grant { after: self.by_access.get(&access).cloned().unwrap_or_default(), access }
    }
}
