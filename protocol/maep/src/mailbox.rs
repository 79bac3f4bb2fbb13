//! The mailbox's side of the wire. MAEP leaves it open, so this is Signpost's own.

use ed25519_dalek::SigningKey;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Code, Error, PeerId, json};

/// POST a [`Claim`], for a [`Bundle`](crate::Bundle). Paths are below the site's address.
pub const PREKEYS: &str = "v1/maep/prekeys";
/// POST an [`Envelope`](crate::Envelope), for a [`Receipt`].
pub const ENVELOPES: &str = "v1/maep/envelopes";

const DOMAIN: &str = "maep-prekey-claim-v2";
const MAX_CLAIM: usize = 2 << 10;

/// Asks for prekeys. It is signed, so that a stranger cannot use up the one-time ones.
#[derive(Debug, Serialize, Deserialize)]
pub struct Claim {
    pub from_peer_id: PeerId,
    pub to_peer_id: PeerId,
    pub created_at: Timestamp,
    pub nonce: String,
}

impl Claim {
    pub fn sign(&self, identity: &SigningKey) -> String {
        json::Draft::new(DOMAIN, &json::object(self)).sign(identity)
    }

    pub fn verify(bytes: &[u8], to: &PeerId) -> Result<Self, Error> {
        let object = json::parse(bytes, MAX_CLAIM)?;
        let claim: Self = json::convert(&object)?;
        if claim.to_peer_id != *to {
            return Err(Code::PeerIdMismatch.because("this is someone else's mailbox"));
        }
        json::Signed::new(DOMAIN, object)?.verify(&claim.from_peer_id).map(|()| claim)
    }
}

/// Says that an envelope is stored.
#[serde_with::skip_serializing_none]
#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    pub msg_id: String,
    /// What is left, if it was paid for.
    pub quota: Option<crate::relay::Quota>,
}
