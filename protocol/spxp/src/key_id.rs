//! The name by which a signature or a JWE refers to a key.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The `kid` of a key.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct KeyId(String);

impl KeyId {
    /// The id of a group's key for one round (13.1).
    pub fn of_round(group: &str, round: &str) -> Self {
        Self(format!("{group}.{round}"))
    }

    /// The group and the round, if this has the form of a round key's id.
    pub fn group_and_round(&self) -> Option<(&str, &str)> {
        self.0.split_once('.')
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for KeyId {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for KeyId {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
