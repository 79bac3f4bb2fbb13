//! The public keys with which a session can start while their owner is away.

use ed25519_dalek::{Signer, SigningKey};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Bytes, Code, Error, PeerId};

const DOMAIN: &[u8] = b"maep-signed-prekey-v2\n";

/// The public half of an X25519 prekey.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prekey(pub Bytes<32>);

impl Prekey {
    /// It follows from the key, so no two keys can be given one id.
    pub fn id(&self) -> String {
        hex::encode(&Sha256::digest(self.0.0)[..8])
    }

    pub fn signed(self, identity: &SigningKey) -> SignedPrekey {
        SignedPrekey { key: self, sig: Bytes(identity.sign(&self.signed_bytes()).to_bytes()) }
    }

    fn signed_bytes(&self) -> Vec<u8> {
        [DOMAIN, &self.0.0].concat()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct SignedPrekey {
    pub key: Prekey,
    pub sig: Bytes<64>,
}

impl SignedPrekey {
    pub fn verify(&self, owner: &PeerId) -> Result<(), Error> {
        if owner.has_signed(&self.key.signed_bytes(), &self.sig) {
            return Ok(());
        }
        Err(Code::PrekeyInvalid.because("the prekey is not signed by its owner"))
    }
}

/// All that the one who starts a session needs, besides the other's peer id.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bundle {
    pub spk: SignedPrekey,
    pub opk: Option<Prekey>,
}

impl From<SignedPrekey> for Bundle {
    fn from(spk: SignedPrekey) -> Self {
        Self { spk, opk: None }
    }
}
