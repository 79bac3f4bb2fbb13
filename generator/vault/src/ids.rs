//! The ids of what a profile holds. A reader's id is the [`spxp::KeyId`] of their key.

use std::fmt;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use spxp::KeyId;

use crate::random;
use crate::secret::{Purpose, Secret};

/// Names a post, a comment or a reaction. That of the owner's post follows from its slug and its day.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PostId(pub u64);

impl PostId {
    /// Reads the hexadecimal digits that [`fmt::Display`] writes.
    pub fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().map(Self)
    }

    pub fn random() -> Self {
        Self(u64::from_be_bytes(random::bytes()))
    }

    /// The id of a further part of a post that was written with a link. A browser has no secret.
    #[must_use]
    pub fn of_part_by_link(self, index: usize) -> Self {
        let id = hosting::link_posts::part_id(&self.to_string(), index);
        Self::parse(&id).expect("the id of a part has 16 hex digits")
    }

    pub fn from_hash(hash: [u8; 32]) -> Self {
        Self(u64::from_be_bytes(std::array::from_fn(|index| hash[index])))
    }

    /// The id of the photo at `index` in this post's album. The first has the post's own.
    #[must_use]
    pub fn of_part(self, index: usize, secret: &Secret) -> Self {
        if index == 0 {
            return self;
        }
        let fields = [self.0.to_be_bytes(), (index as u64).to_be_bytes()];
        Self::from_hash(secret.derive(Purpose::AlbumPart, &[&fields[0], &fields[1]]))
    }
}

impl fmt::Display for PostId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl Serialize for PostId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for PostId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?)
            .ok_or_else(|| D::Error::custom("this is not the id of a post"))
    }
}

/// What the protocol calls a group. It follows from the group's name and the secret, and tells neither.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct GroupId(String);

impl GroupId {
    pub(crate) fn derive(secret: &Secret, folded_name: &str) -> Self {
        Self(hex::encode(&secret.derive(Purpose::GroupId, &[folded_name.as_bytes()])[..8]))
    }

    /// The group whose key is called `round_key`, or `None` if that is another kind of key.
    pub fn of_round_key(round_key: &KeyId) -> Option<Self> {
        round_key.group_and_round().map(|(group, _)| Self(group.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Whether `name` is `id`, or its first four digits or more.
pub fn stands_for(name: &str, id: &str) -> bool {
    name.len() >= 4 && id.starts_with(&name.to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::PostId;

    #[test]
    fn post_id_is_stored_as_sixteen_digits() {
        assert_eq!(json!(PostId(0xab)), "00000000000000ab");
        assert_eq!(serde_json::from_value::<PostId>(json!("00000000000000ab")).unwrap().0, 0xab);
    }
}
