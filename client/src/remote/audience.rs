//! Who reads a post on someone else's timeline.

use serde::{Deserialize, Serialize};
use spxp::KeyId;

/// The id that another profile has given to one of its groups.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct GroupId(String);

impl GroupId {
    /// An id as that profile wrote it.
    pub fn new(id: impl Into<String>) -> Self {
        Self(id.into())
    }

    /// The group that a round key belongs to. Other keys belong to none.
    pub fn of_key(key: &KeyId) -> Option<Self> {
        key.group_and_round().map(|(group, _)| Self::new(group))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Who reads a guest post.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Audience {
    Public,
    Group(GroupId),
}

impl Audience {
    /// The group, as the protocol names an audience: a public post names none.
    pub fn group(&self) -> Option<&GroupId> {
        match self {
            Self::Public => None,
            Self::Group(group) => Some(group),
        }
    }
}
