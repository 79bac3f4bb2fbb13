use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

use crate::json::{self, Object};
use crate::{
    Error, Grant, KeySource, ProfileReference, PublicKey, SigningKey, SymmetricKey, Timestamp,
};

/// What a requester will give, if the requestee accepts.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Offer {
    /// A reader's key.
    Read,
    /// The right to post, which draft 0.3 calls `publish`.
    #[serde(alias = "publish")]
    Post,
    /// The right to comment.
    Comment,
    /// The right to react.
    React,
    /// Something of a later version.
    #[serde(untagged)]
    Other(String),
}

impl Offer {
    /// What a certificate with `grant` is offered as, if anything.
    pub fn of(grant: &Grant) -> Option<Self> {
        match grant {
            Grant::Post => Some(Self::Post),
            Grant::Comment => Some(Self::Comment),
            Grant::React => Some(Self::React),
            _ => None,
        }
    }
}

/// One profile asks another for a connection.
#[skip_serializing_none]
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "type", rename = "connection_request", rename_all = "camelCase")]
pub struct Request {
    /// When it was made.
    pub timestamp: Timestamp,
    /// Until when it can be accepted.
    pub expires: Timestamp,
    /// Names the exchange. Knowing it is enough to accept, so only the two sides may.
    pub establish_id: String,
    /// Who asks.
    pub requester: ProfileReference,
    /// Who is asked.
    pub requestee: ProfileReference,
    /// Where the acceptance goes, if not to the requester's connect endpoint.
    pub response_endpoint: Option<String>,
    /// What the requester will give.
    pub offering: Vec<Offer>,
    /// Encrypts both packages.
    pub establish_key: SymmetricKey,
}

impl Request {
    /// The request as it is encrypted.
    pub fn sign(&self, key: &SigningKey) -> Object {
        key.sign(json::versioned(self))
    }

    /// Reads a decrypted request, without checking it. That tells whose key to [`verify`] with.
    ///
    /// [`verify`]: Self::verify
    pub fn peek(signed: &Object) -> Result<Self, Error> {
        json::from_message("connection_request", signed)
    }

    /// Whether it names the profile with `key` as the one that is asked.
    pub fn is_for(&self, key: &PublicKey) -> bool {
        matches!(&self.requestee.public_key, Some(KeySource::Embedded(named)) if named.is_same_key(key))
    }

    /// Reads a decrypted request, which the key `from` itself has to have signed for the key `to`.
    pub fn verify(signed: &Object, from: &PublicKey, to: &PublicKey) -> Result<Self, Error> {
        let request = Self::peek(signed)?;
        from.verify_connection(signed)?;
        if !request.is_for(to) {
            return Err(Error::Misdirected);
        }
        if !request.requester.may_have(from) {
            return Err(Error::KeyChanged);
        }
        Ok(request)
    }
}
