//! What a profile issues so that another key may sign for it (9.2).

use serde::{Deserialize, Serialize};

use crate::Grant;
use crate::json::{self, Object};
use crate::public_key::Claims;

/// A key's licence to sign for a profile, as it was issued. It is checked where it is used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Certificate(pub(crate) Object);

/// Who a profile says that a guest is: Signpost's member `signpost` of a certificate.
///
/// SPXP has readers fetch a guest's profile to learn whose key signed. That tells the guest's host
/// who reads what, and fails once the profile is gone. The issuer has checked it already.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Author {
    /// The guest's name.
    pub name: String,
    /// The URI of the guest's profile.
    pub uri: String,
}

impl Certificate {
    /// The grants that it states.
    pub fn grants(&self) -> Vec<Grant> {
        let claims = json::from_object::<Claims>("certificate", &self.0);
        claims.map(|claims| claims.grant).unwrap_or_default()
    }

    /// The author that it states. A delegate's word on who someone is does not count.
    pub fn author(&self) -> Option<Author> {
        author_in(&self.0)
    }
}

pub(crate) fn author_in(certificate: &Object) -> Option<Author> {
    let is_from_profile = certificate.get("signature")?["key"].is_string();
    Author::deserialize(certificate.get("signpost").filter(|_| is_from_profile)?).ok()
}
