//! `DeP2P`'s identify protocol: who is at the other end of a connection, and where they listen. It
//! has no I/O or clock, and treats a multiaddr as bytes.
//!
//! Each side sends an `Identify` on every new connection, which the other turns into a
//! [`Record`]. A `Push` later replaces that record's two lists.
//!
//! What Signpost keeps stable is the wire format in `docs/reference/identify.md`, and not this crate.
#![doc(hidden)]

mod error;
mod message;
mod record;

use std::time::Duration;

pub use error::{Error, Handling};
pub use message::{Listing, MAX_MESSAGE};
pub use record::Record;
use sha2::{Digest, Sha256};

pub const PROTOCOL: &str = "/dep2p/sys/identify/1.0.0";
pub const PUSH_PROTOCOL: &str = "/dep2p/sys/identify/push/1.0.0";
/// How long one message may take, from the opening of its stream.
pub const TIMEOUT: Duration = Duration::from_secs(10);

/// The `NodeID` of an Ed25519 key.
pub fn node_id(key: &[u8; 32]) -> String {
    bs58::encode(Sha256::digest(message::encode_key(key))).into_string()
}
