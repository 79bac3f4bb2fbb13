//! The roster: the owner's list of readers, each with their signing key and what they may write now.
//!
//! It reaches the edge with every deploy and every sign-in, as revocations do. It stays there, since
//! a group must not learn of members who have written nothing. Readers get its verdict in the
//! [token](crate::token) of each post.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spxp::connect::Publishing;
use spxp::json::Object;
use spxp::{Certificate, Grant, Jwe, KeyId, PublicKey, Timestamp};

/// What the edge knows of one reader. It has no name in it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entry {
    pub reader: KeyId,
    /// The [key](crate::link_key) that signs their calls.
    pub key: PublicKey,
    /// What they may write with that key. A contact has none: they write with their profile's.
    pub grants: Vec<Grant>,
    /// When the owner last said what they may write. The edge keeps the latest entry, so that a stale
    /// clone gives no grant back.
    pub allowed: Timestamp,
    /// When the owner last named them. It decides between entries that were allowed at one time.
    pub named: Timestamp,
    /// Their [`ReaderCard`], encrypted for the key in their link.
    pub card: Jwe,
    /// Set if the link is that of a device of the owner's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub device: Option<Device>,
}

/// What a device of the owner's may do, beyond its grants. Its certificate has this as
/// `signpost.device`, by which readers show what it writes as the owner's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Device {
    #[serde(rename = "public")]
    pub may_post_in_public: bool,
}

impl Device {
    /// What the certificate of a `signed` post says. Nothing is verified.
    pub fn that_signed(signed: &Object) -> Option<Self> {
        Self::deserialize(signed.get("signature")?.pointer("/key/signpost/device")?).ok()
    }
}

/// What a reader needs in order to write.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ReaderCard {
    /// For the key that follows from their link, if that may write.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Certificate>,
    /// For a contact who may write. It replaces what their connection package had.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub publishing: Option<Publishing>,
    /// The ids of the groups that they can write to, innermost first.
    pub groups: Vec<String>,
    /// The names of those groups, by their ids, for someone who may post and so has to choose one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub names: BTreeMap<String, String>,
}

/// The answer at [`CARD`](crate::calls::CARD).
#[derive(Debug, Serialize, Deserialize)]
pub struct ServedCard {
    /// `None` for an id that is no reader's.
    pub card: Option<Jwe>,
    /// The edge's clock, for a phone whose own is wrong.
    pub now: Timestamp,
    /// Set for someone who may post, once the edge is full enough to warn of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub percent_full: Option<usize>,
}
