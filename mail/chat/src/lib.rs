//! Group chats (MLS, RFC 9420), as one device keeps them.
//!
//! ```text
//! actions ──▶ a Chat's queues ── offering ──▶ its home edge ── receiving ──▶ events
//! ```
//!
//! What the owner does is first queued in the [`Chat`], in the store of `signpost-mail`. [`sync`]
//! then offers it to the chat's home edge, which gives the messages of all members one order. A
//! device acts on its own message only when that comes back in its place, like anyone else's. So a
//! lost answer, a lost race and a kill all end the same way: the next call shows what happened.
//!
//! - [`actions`]: starting a chat, changing its members, writing and leaving.
//! - [`stock`] and [`invitations`]: how this device gets into the chats of others.
//! - [`listing`]: chats and their events, with the names that the owner knows people by.
//!
//! OpenMLS does all of MLS, and only the module `mls` uses it. This is a crate of its own so that
//! `signpost-peer` does not link that. Its API may change with any release.
#![doc(hidden)]

pub mod actions;
mod chat;
mod device;
mod error;
mod events;
pub mod handover;
pub mod invitations;
mod joining;
mod key_packages;
pub mod limits;
pub mod listing;
mod mls;
mod name;
mod network;
mod offering;
mod people;
mod person;
mod receiving;
mod records;
mod standing;
pub mod stock;
pub mod sync;
#[cfg(test)]
mod tests;

pub use self::chat::{Chat, Number};
pub use self::device::Device;
pub use self::error::Error;
pub use self::events::Happening;
pub use self::mls::Crypto;
pub use self::network::{Failure, Internet, Network};
pub use self::offering::Offer;
pub use self::people::People;
pub use self::person::Person;
pub use self::standing::Standing;
