//! The Social Profile Exchange Protocol, version 0.3, with no I/O, clock or source of randomness.
//!
//! To **write** a profile, fill in a [`Root`], [`Friends`] or [`Post`] and sign it with a
//! [`SigningKey`]. A [`Sealer`] turns a signed object into a private block for some
//! [`SymmetricKey`]s, and wraps those keys for their readers in a [`KeyGraph`].
//!
//! To **read** one, parse it with [`json::parse`] and hand it to a [`Verifier`], together with
//! the [`Keychain`] of the reader. What comes back is [`Verified`]: checked, decrypted and merged.
//!
//! ```
//! use spxp::{Content, Keychain, Post, Sealer, SigningKey, SymmetricKey, Verifier, json};
//!
//! let profile = SigningKey::from_seed("profile".into(), &[1; 32]);
//! let family = SymmetricKey::new("family.round1".into(), [2; 32]);
//!
//! let signed = profile.sign(json::to_object(&Post::new(Content::text("Hello")))?);
//! let block = Sealer::new(&[3; 32]).seal(&signed, &[&family], None);
//! let served = json::to_object(&serde_json::json!({ "private": [block] }))?;
//!
//! let verifier = Verifier::new(profile.public_key());
//! assert!(verifier.post(&served, &Keychain::default())?.is_none());
//! let post = verifier.post(&served, &Keychain::from_iter([family]))?.unwrap();
//! assert_eq!(post.value().content.message(), Some("Hello"));
//! # Ok::<(), spxp::Error>(())
//! ```
//!
//! [`connect`] and [`publish`] have the messages that pass between profiles.
//!
//! Section numbers in this crate are those of the 0.3 draft.

pub mod base64url;
mod certificate;
mod cipher;
pub mod connect;
mod derive;
mod error;
mod grant;
mod graph;
pub mod json;
mod jwe;
mod key_id;
mod keychain;
mod post;
mod profile;
mod public_key;
pub mod publish;
mod resource;
mod sealer;
mod signature;
mod signing_key;
mod symmetric_key;
mod timestamp;
mod verifier;

pub use certificate::{Author, Certificate};
pub use derive::derive;
pub use error::Error;
pub use grant::Grant;
pub use graph::KeyGraph;
pub use jwe::Jwe;
pub use key_id::KeyId;
pub use keychain::Keychain;
pub use post::{Content, Post, PostReference};
pub use profile::{Coordinates, Details, Friends, ProfileReference, Root};
pub use public_key::{KeySource, PublicKey, Signer};
pub use resource::{EncryptedResource, Resource};
pub use sealer::Sealer;
pub use signing_key::SigningKey;
pub use symmetric_key::SymmetricKey;
pub use timestamp::Timestamp;
pub use verifier::{Verified, Verifier};

/// The protocol version that this crate writes.
pub const VERSION: &str = "0.3";
