//! What a profile keeps safe: the secret, the keyring, sealed files and records, and their way into git.
//!
//! A [`Vault`] is a profile's folder together with its secret. This crate also reads the profile's
//! settings, since `signpost-peer` needs them and must not link what reads posts. A mistake is a
//! [`diagnostic::Diagnostic`], which names its place and its fix.
//!
//! Its API may change with any release, but for the types that `signpost-generator` exports.
#![doc(hidden)]

pub mod audience;
pub mod bucket;
pub mod cache;
pub mod checksum;
pub mod cipher;
pub mod clock;
pub mod contacts;
pub mod diagnostic;
pub mod disk;
pub mod folder;
pub mod following;
pub mod git;
pub mod home;
pub mod ids;
pub mod inbox;
pub mod keyring;
pub mod link;
mod listing;
pub mod local_state;
pub mod lock;
pub mod loose;
pub mod mail_account;
pub mod names;
pub mod origin;
pub mod pulled;
pub mod push;
pub mod random;
pub mod records;
pub mod sealed;
pub mod secret;
pub mod seekable;
pub mod settings;
pub mod swap;
pub mod text;
mod vault;

pub use self::vault::{Vault, find_profile};
