//! `DeP2P`'s identify protocol: who is at the other end of a connection, and where they listen. It
//! has no I/O or clock, and treats a multiaddr as bytes.
//!
//! Each side sends an `Identify` on every new connection, which the other turns into a
//! [`Record`]. A `Push` later replaces that record's two lists.
//!
//! What Signpost keeps stable is the wire format in `docs/reference/identify.md`, and not this crate.
#![doc(hidden)]

mod message;
mod record;

use std::time::Duration;

pub use message::Listing;
pub use record::Record;
use sha2::{Digest, Sha256};

pub const PROTOCOL: &str = "/dep2p/sys/identify/1.0.0";
pub const PUSH_PROTOCOL: &str = "/dep2p/sys/identify/push/1.0.0";
pub const MAX_MESSAGE: usize = 64 << 10;
/// For one message, from the opening of its stream.
pub const TIMEOUT: Duration = Duration::from_secs(10);

/// The specification's five errors, and those that it only describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("ErrInvalidPublicKey")]
    InvalidPublicKey,
    #[error("ErrSignatureInvalid")]
    SignatureInvalid,
    #[error("ErrNodeIDMismatch")]
    NodeIdMismatch,
    #[error("ErrTimeout")]
    Timeout,
    #[error("ErrProtocolNotSupported")]
    ProtocolNotSupported,
    #[error("the stream ended early")]
    Interrupted,
    #[error("the message does not parse, or is past a limit")]
    Malformed,
    #[error("the message is replayed, or more than five minutes off")]
    Stale,
    #[error("there was a push less than a second ago")]
    TooOften,
}

/// What becomes of the connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Handling {
    Close,
    /// Once, and then close.
    Retry,
    /// Go on without what the message would have said.
    Ignore,
}

impl Error {
    pub fn handling(self) -> Handling {
        match self {
            Self::InvalidPublicKey
            | Self::SignatureInvalid
            | Self::NodeIdMismatch
            | Self::Malformed => Handling::Close,
            Self::Timeout => Handling::Retry,
            Self::ProtocolNotSupported | Self::Interrupted | Self::Stale | Self::TooOften => {
                Handling::Ignore
            }
        }
    }
}

/// The `NodeID` of an Ed25519 key.
pub fn node_id(key: &[u8; 32]) -> String {
    bs58::encode(Sha256::digest(message::encode_key(key))).into_string()
}
