use std::cell::RefCell;
use std::fmt;
use std::str::FromStr;

use ed25519_dalek::{Signature, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Bytes, Code, Error};

/// libp2p's identity multihash of a protobuf `PublicKey` of type Ed25519, up to the key's bytes.
const PREFIX: [u8; 6] = [0x00, 0x24, 0x08, 0x01, 0x12, 0x20];

thread_local! {
    /// The last two that were converted. Base58 is slow, and a conversation names the same two throughout.
    static RECENT: RefCell<[Option<(PeerId, String)>; 2]> = RefCell::default();
}

fn recall<T>(find: impl Fn(&(PeerId, String)) -> Option<T>) -> Option<T> {
    RECENT.with_borrow(|recent| recent.iter().flatten().find_map(find))
}

fn remember(peer: PeerId, text: String) {
    RECENT.with_borrow_mut(|[newer, older]| *older = newer.replace((peer, text)));
}

/// A libp2p peer id, which holds its Ed25519 key whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct PeerId(pub [u8; 32]);

impl PeerId {
    /// The hash of the key as people compare it, in groups of four digits.
    pub fn fingerprint(&self) -> String {
        Sha256::digest(self.0).chunks(2).map(hex::encode).collect::<Vec<_>>().join(" ")
    }

    pub fn key(&self) -> Option<VerifyingKey> {
        VerifyingKey::from_bytes(&self.0).ok()
    }

    pub(crate) fn has_signed(&self, message: &[u8], signature: &Bytes<64>) -> bool {
        let signature = Signature::from_bytes(&signature.0);
        self.key().is_some_and(|key| key.verify_strict(message, &signature).is_ok())
    }

    /// This uses ed25519-zebra, whose batches do the work for a key once, and not for each signature.
    #[cfg(feature = "batch")]
    pub(crate) fn has_signed_all<'a>(
        &self,
        signed: impl Iterator<Item = (&'a [u8], &'a Bytes<64>)>,
        seed: [u8; 32],
    ) -> bool {
        use rand_chacha::ChaCha20Rng;
        use rand_chacha::rand_core::SeedableRng;

        let mut batch = ed25519_zebra::batch::Verifier::new();
        for (message, signature) in signed {
            batch.queue((self.0.into(), signature.0.into(), message));
        }
        // Anyone can sign for a weak key, and a batch does not check for one.
        self.key().is_some_and(|key| !key.is_weak())
            && batch.verify(ChaCha20Rng::from_seed(seed)).is_ok()
    }
}

impl From<&SigningKey> for PeerId {
    fn from(key: &SigningKey) -> Self {
        Self(key.verifying_key().to_bytes())
    }
}

impl fmt::Display for PeerId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = recall(|(peer, text)| (peer == self).then(|| text.clone()));
        f.write_str(&text.unwrap_or_else(|| {
            let text = bs58::encode([&PREFIX[..], &self.0].concat()).into_string();
            remember(*self, text.clone());
            text
        }))
    }
}

impl FromStr for PeerId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if let Some(peer) = recall(|(peer, known)| (known == text).then_some(*peer)) {
            return Ok(peer);
        }
        // Decoding takes quadratic time, and with a buffer of this size it stops early.
        let mut bytes = [0; PREFIX.len() + 32];
        let length = bs58::decode(text).onto(&mut bytes).unwrap_or(0);
        let key = bytes[..length].strip_prefix(&PREFIX).and_then(|key| key.try_into().ok());
        let peer = key.map(Self).inspect(|peer| remember(*peer, text.into()));
        peer.ok_or_else(|| Code::InvalidParams.because("this is not an Ed25519 peer id"))
    }
}

impl From<PeerId> for String {
    fn from(peer: PeerId) -> Self {
        peer.to_string()
    }
}

impl TryFrom<String> for PeerId {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}
