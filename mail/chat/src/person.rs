//! Someone in a chat, and whether their profile bears out who they say they are.

use maep::PeerId;
use serde::{Deserialize, Serialize};

/// What a member's leaf says. The leaf is signed with `peer`, so only `site` could be a lie.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    /// Their profile key.
    pub peer: PeerId,
    /// The address of their site.
    pub site: String,
    pub(crate) proof: Proof,
}

/// What the profile at someone's site has said.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Proof {
    /// Nothing yet. It was last asked at this time, or with 0 never.
    Missing { asked_at: i64 },
    /// It has their key, and this name.
    Confirmed { name: String },
    /// It has another key.
    Refuted,
}

impl Person {
    pub(crate) fn new(peer: PeerId, site: String) -> Self {
        Self { peer, site, proof: Proof::Missing { asked_at: 0 } }
    }
}
