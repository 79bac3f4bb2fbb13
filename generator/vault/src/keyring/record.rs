//! The stored form of the keyring: records that are only ever added.

use std::collections::BTreeSet;

use hosting::roster::Device;
use serde::{Deserialize, Serialize};
use spxp::connect::Package;
use spxp::{KeyId, SigningKey, SymmetricKey, Timestamp};

use crate::keyring::terms::Terms;
use crate::random;
use crate::text::fold::fold;

/// All that one command did, in one file, so that it happens whole or not at all.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub(super) facts: Vec<Fact>,
}

impl Record {
    pub(super) fn new(facts: Vec<Fact>) -> Self {
        Self { facts }
    }

    pub fn is_empty(&self) -> bool {
        self.facts.is_empty()
    }

    /// The key of the reader whom it adds.
    pub(super) fn new_reader(&self) -> Option<&SymmetricKey> {
        self.facts.iter().find_map(|fact| match fact {
            Fact::Reader { key, .. } => Some(key),
            _ => None,
        })
    }

    /// Makes its removal replace the keys of all groups, for a reader who may have held any of them.
    #[must_use]
    pub fn replacing_every_key(mut self) -> Self {
        for fact in &mut self.facts {
            if let Fact::Removal { knew, .. } = fact {
                *knew = None;
            }
        }
        self
    }

    /// Whether it is the keyring's first, which has the profile's key.
    pub(super) fn is_first(&self) -> bool {
        self.facts.iter().any(|fact| matches!(fact, Fact::Profile { .. }))
    }

    /// Whether a site's marker may carry it: it bears on who reads or writes, and is not the first.
    pub fn is_for_the_marker(&self) -> bool {
        !self.is_first() && !self.facts.iter().all(|fact| matches!(fact, Fact::Connected { .. }))
    }

    /// Whether it has taken some access away by the time `now`.
    pub fn is_removal_at(&self, now: Timestamp) -> bool {
        self.facts.iter().any(|fact| match fact {
            Fact::Removal { .. } => true,
            Fact::End { at, .. } => *at <= now,
            _ => false,
        })
    }
}

/// Names a fact, so that a membership or a removal can refer to it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct FactId(String);

impl FactId {
    pub(super) fn random() -> Self {
        Self(random::name())
    }

    /// The fact that adds a reader has the id of their key.
    pub(super) fn of_reader(key: &SymmetricKey) -> Self {
        Self::of_reader_id(key.id())
    }

    pub(super) fn of_reader_id(id: &KeyId) -> Self {
        Self(id.to_string())
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }
}

/// Stands for a reader also after `key rotate` has given them a new key. It is the id of their first one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct PersonId(FactId);

impl PersonId {
    pub(super) fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// Eight digits that name them in a post's `audience`. A post may be in git in the clear, so
    /// these do not tell the id, which fetches ciphertext.
    pub(super) fn tag(&self) -> String {
        hex::encode(&spxp::derive(&[0; 32], "person", &[self.as_str().as_bytes()])[..4])
    }
}

impl From<FactId> for PersonId {
    fn from(first_reader: FactId) -> Self {
        Self(first_reader)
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
        /// Whether each group has had a round of its own from the start.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        rounds_by_group: bool,
    },
    Group {
        id: FactId,
        name: String,
        /// Whether a reader had had this name by then, so that older posts may mean that reader.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        has_name_of_reader: bool,
    },
    Reader {
        name: String,
        key: SymmetricKey,
        grant: Option<Grant>,
        /// Absent if they were added before posts could be for one reader.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        person: Option<PersonId>,
        /// Whether that person had a key without `person`.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        predates_addressing: bool,
    },
    /// From the time `at` on, this is a removal of `reader` with the id `id`.
    End {
        id: FactId,
        reader: KeyId,
        at: Timestamp,
        /// As in a removal.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        knew: Option<BTreeSet<FactId>>,
    },
    /// `member` is the id of a reader or of a group.
    Membership {
        id: FactId,
        member: FactId,
        group: FactId,
        grant: Option<Grant>,
        /// The latest removals that its clone knew of.
        #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
        knew: BTreeSet<FactId>,
    },
    /// All that a reader may write with their link. The latest holds, and without any they only read.
    Allowed { reader: KeyId, grants: Vec<spxp::Grant>, made: Timestamp },
    /// What the owner calls a reader, and what others see if that differs. The latest holds.
    Named { reader: KeyId, name: String, shown_as: Option<String>, made: Timestamp },
    /// Makes a reader a device of the owner's, which is in every group. The latest holds.
    Device { reader: KeyId, device: Device, made: Timestamp },
    /// Makes a reader a contact, or changes what a contact has.
    Contact { terms: Box<Terms> },
    /// What a contact gave in return.
    Connected { reader: KeyId, package: Box<Package> },
    /// Ends the groups, readers and memberships with the ids in `of`, for good. It also ends any
    /// grant of the same `access` that another clone made without knowing of it.
    Removal {
        id: FactId,
        of: Vec<FactId>,
        access: Option<Access>,
        /// Readers who were added under the name in `access`, and are known to have another by now.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        spared: Vec<FactId>,
        /// The latest removals that its clone knew of. Without this, it replaces every key.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        knew: Option<BTreeSet<FactId>>,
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
    pub(super) access: Access,
    pub(super) after: BTreeSet<FactId>,
}
