//! Connecting two profiles (chapter 16 and Appendix A), with the shapes of working draft 0.4.
//!
//! ```text
//! requester                     requestee's server              requestee
//!     │ ── Message::Request ──────────▶ │ ── Request, encrypted ──▶ │
//! requester's server                                                │
//!     │ ◀─ Message::Accept, with the requestee's Package ────────── │
//!     │ ── Message::Finish, with the requester's Package ─────────▶ │
//! ```
//!
//! A [`Request`] is encrypted with ECDH-ES, which is left to a JOSE library.

mod package;
mod request;

use serde::{Deserialize, Serialize};
use serde_with::skip_serializing_none;

pub use self::package::{Package, PrivatePublishing, Publishing};
pub use self::request::{Offer, Request};
use crate::json::{self, Object};
use crate::{Jwe, KeyId, base64url};

/// The name of the one way to get a [`Token`] that the protocol defines (Appendix A).
pub const WEB_FLOW: &str = "spxp.org:webflow:1.0";

/// A root's member `connect`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Endpoint {
    /// Where [`Message`]s go, relative to the profile's URI.
    pub endpoint: String,
    /// What requests are encrypted for.
    pub key: AgreementKey,
    /// If there are any, a request needs a token of one of these kinds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub accepted_tokens: Vec<TokenSource>,
}

impl Endpoint {
    /// An endpoint that asks for no token.
    pub fn new(endpoint: impl Into<String>, key: AgreementKey) -> Self {
        Self { endpoint: endpoint.into(), key, accepted_tokens: Vec::new() }
    }
}

/// The public half of an X25519 key pair.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AgreementKey {
    kid: KeyId,
    kty: KeyType,
    crv: Curve,
    #[serde(with = "base64url::array")]
    x: [u8; 32],
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum KeyType {
    #[serde(rename = "OKP")]
    OctetKeyPair,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
enum Curve {
    X25519,
}

impl AgreementKey {
    /// The key `bytes` under the name `id`.
    pub fn new(id: KeyId, bytes: [u8; 32]) -> Self {
        Self { kid: id, kty: KeyType::OctetKeyPair, crv: Curve::X25519, x: bytes }
    }

    /// The key's id.
    pub fn id(&self) -> &KeyId {
        &self.kid
    }
}

/// A kind of token that a server takes, and where to get one.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct TokenSource {
    /// Such as [`WEB_FLOW`].
    pub method: String,
    /// For the Web Flow, the page that gives out tokens.
    pub start: Option<String>,
}

/// What a requester shows to a server that asks for it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Token {
    /// As in the [`TokenSource`].
    pub method: String,
    /// What the source gave.
    pub value: String,
}

/// What is sent to a connect endpoint, or answered by one.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all_fields = "camelCase")]
#[non_exhaustive]
pub enum Message {
    /// Asks which tokens the server takes, or answers that.
    #[serde(rename = "connection_discovery")]
    Discovery {
        /// As in the [`Endpoint`].
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        accepted_tokens: Vec<TokenSource>,
    },
    /// Leaves a request for the profile's owner.
    #[serde(rename = "connection_request")]
    Request {
        /// A signed [`Request`], encrypted for the [`Endpoint::key`].
        msg: Jwe,
        /// For a server that asks for one.
        token: Option<Token>,
    },
    /// Accepts a request.
    #[serde(rename = "connection_accept")]
    Accept {
        /// As in the request.
        establish_id: String,
        /// The requestee's sealed [`Package`].
        package: Jwe,
    },
    /// Answers an acceptance.
    #[serde(rename = "connection_finish")]
    Finish {
        /// As in the request.
        establish_id: String,
        /// The requester's sealed [`Package`].
        package: Jwe,
    },
}

impl Message {
    /// The body to send, with the protocol's version.
    pub fn to_object(&self) -> Object {
        json::versioned(self)
    }
}
