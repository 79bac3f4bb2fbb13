use std::fmt;

use serde::{Deserialize, Serialize};

/// The most certificates that may lie between a signer and the profile key.
pub(crate) const MAX_CHAIN: usize = 8;

/// What a certificate allows its key to sign (9.2).
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Grant {
    /// Posts, in the signer's own name.
    Post,
    /// Comments, in the signer's own name.
    Comment,
    /// Reactions, in the signer's own name.
    React,
    /// The list of friends.
    Friends,
    /// Certificates with the signer's other grants.
    Grant,
    /// Certificates with the signer's other grants, and with `grant` and `ca`.
    Ca,
    /// Posts in the profile's name.
    Impersonate,
    /// A grant of a later version, which allows nothing here.
    #[serde(untagged)]
    Other(String),
}

impl fmt::Display for Grant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
