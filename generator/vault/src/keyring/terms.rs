//! What the keyring stores about a contact: who they are, and what the owner gave them.

use serde::{Deserialize, Serialize};
use spxp::{Certificate, Grant, Jwe, KeyId, PublicKey, SymmetricKey, Timestamp};

/// Another profile, as it was verified.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Peer {
    /// What it calls itself, on one line.
    pub name: String,
    /// The address of its root. A bare key that was given a certificate has none.
    pub uri: Option<String>,
    pub key: PublicKey,
}

/// What the owner gave a contact on one occasion. The latest terms hold.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub reader: KeyId,
    pub made: Timestamp,
    pub peer: Peer,
    pub grants: Vec<Grant>,
    /// The names of the groups that they could read then, and so were told that they may post for.
    #[serde(default)]
    pub groups: Vec<String>,
    pub certificate: Option<Certificate>,
    /// Absent where only the grants changed.
    pub exchange: Option<Exchange>,
}

/// One run of the connection protocol. It is written down before anything is sent, so that
/// repeating a command sends the same bytes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Exchange {
    pub opening: Opening,
    /// The package that the owner gives.
    pub package: Jwe,
}

impl Exchange {
    /// The id of the request that the owner accepted, if it was the other side that asked.
    pub fn accepted_request(&self) -> Option<&str> {
        match &self.opening.role {
            Role::Requestee { request, .. } => Some(request),
            Role::Requester { .. } => None,
        }
    }
}

/// What a connection request sets up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Opening {
    pub establish_id: String,
    pub establish_key: SymmetricKey,
    pub expires: Timestamp,
    pub role: Role,
}

/// Our side of an exchange.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "role", rename_all = "snake_case")]
pub enum Role {
    Requester {
        /// As it is sent.
        request: Jwe,
    },
    Requestee {
        /// Its id in the inbox.
        request: String,
        response_endpoint: String,
    },
}
