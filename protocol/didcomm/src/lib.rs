//! Trust Ping (Aries RFC 0048) in the envelope of RFC 0019. It has no I/O, clock or source of
//! randomness.
//!
//! What Signpost keeps stable is the wire format in `docs/reference/trust-ping.md`, and not this crate.
#![doc(hidden)]

mod envelope;
pub mod trust_ping;

use ed25519_dalek::VerifyingKey;
pub use envelope::{Unpacked, pack, unpack};

/// The type of a packed message in HTTP.
pub const MEDIA_TYPE: &str = "application/didcomm-envelope-enc";

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("malformed {0}")]
    Malformed(&'static str),
    #[error("the message is not encrypted for this key")]
    ForOthers,
    #[error("the message does not decrypt")]
    Decryption,
}

/// A key as Aries writes it.
pub fn verkey(key: &VerifyingKey) -> String {
    bs58::encode(key.as_bytes()).into_string()
}

/// Reads a [`verkey`]. With a key of small order anyone could compute the shared secret.
pub fn parse_verkey(text: &str) -> Result<VerifyingKey, Error> {
    let mut bytes = [0; 32];
    let is_whole = bs58::decode(text).onto(&mut bytes) == Ok(32);
    let key = VerifyingKey::from_bytes(&bytes).ok().filter(|key| is_whole && !key.is_weak());
    key.ok_or(Error::Malformed("verkey"))
}
