use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Error;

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

/// Checks that the holder of `held` may issue a certificate for `issued`.
pub(crate) fn check_issue(held: &[Grant], issued: &[Grant]) -> Result<(), Error> {
    let is_ca = held.contains(&Grant::Ca);
    if !is_ca && !held.contains(&Grant::Grant) {
        return Err(Error::MissingGrant(Grant::Grant));
    }
    let may_issue = |grant: &Grant| match grant {
        Grant::Grant | Grant::Ca => is_ca,
        other => held.contains(other),
    };
    match issued.iter().find(|grant| !may_issue(grant)) {
        Some(excess) => Err(Error::ExceedsIssuer(excess.clone())),
        None => Ok(()),
    }
}
