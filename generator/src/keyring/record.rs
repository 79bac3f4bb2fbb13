//! The stored form of the keyring: records that are only ever added.

use serde::{Deserialize, Serialize};
use spxp::{SigningKey, SymmetricKey};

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
    },
    /// `member` is the id of a reader or of a group.
    Membership {
        id: String,
        member: String,
        group: String,
    },
    /// Ends the groups, readers and memberships with the ids in `of`, for good.
    Removal {
        id: String,
        of: Vec<String>,
    },
}
