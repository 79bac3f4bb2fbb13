//! MAEP v2: end-to-end encrypted messages with forward secrecy. It has no I/O, clock or source of
//! randomness, and knows no transport.
//!
//! ```text
//! Bundle ── X3DH ──▶ Session ── Double Ratchet ──▶ Envelope ──▶ a mailbox, or a stream of frames
//! ```
//!
//! A [`Session`] starts from the other side's [`Bundle`] of prekeys. It turns [`rpc`] messages into
//! the ciphertext of an [`Envelope`], which is signed by the identity behind a [`PeerId`].
//!
//! What Signpost keeps stable is the wire format in `docs/reference/maep.md`, and not this crate.
#![doc(hidden)]

mod card;
pub mod chat;
mod envelope;
mod error;
pub mod json;
mod json_profile;
mod key;
mod limits;
pub mod mailbox;
mod peer_id;
mod prekey;
mod ratchet;
pub mod relay;
pub mod rpc;
mod session;
pub mod stream;

pub use card::Card;
pub use ed25519_dalek::SigningKey;
pub use envelope::{Body, Envelope, KeyUpdate, Kind, Refused};
pub use error::{Code, Error};
pub use jiff::Timestamp;
pub use key::{Bytes, Random, SecretKey, uuid};
pub use limits::{MAX_FRAME, MAX_PLAINTEXT, MAX_TTL, MOST_REVOKED};
pub use peer_id::PeerId;
pub use prekey::{Bundle, Prekey, SignedPrekey};
pub use ratchet::Header;
pub use session::{Opening, Sealed, Session};

/// The only version that is spoken.
pub const VERSION: u32 = 2;
