//! Private messages (MAEP), as one device keeps them.
//!
//! A [`Store`] is the device's SQLite file. All work on it happens in a [`Transaction`], so that a
//! ratchet's step, the message that it opened and the answer to it are kept together or not at all.
//! Nothing may be sent until that transaction has been committed.
//!
//! The rules are functions on a transaction, and know no transport:
//!
//! - [`contacts`] and [`cards`]: who may write, and how they are reached.
//! - [`history`]: the messages that people read.
//! - [`outbox`] and [`receive`]: from a text to an envelope, and from an envelope to its answer.
//! - [`rotation`]: when prekeys are replaced or revoked.
//!
//! [`delivery`] carries envelopes to other people's mailboxes, and [`mailbox`] fetches them from the
//! owner's. `signpost-peer` carries the same envelopes over streams. Group chats are in the same
//! store, and `signpost-chat` has their rules.
//!
//! This crate's API may change with any release.
#![doc(hidden)]

pub mod cards;
mod contact;
pub mod contacts;
pub mod delivery;
mod device;
mod durability;
mod error;
pub mod expiry;
mod facts;
pub mod handover;
pub mod history;
mod ids;
pub mod input;
pub mod listing;
pub mod mailbox;
mod message;
pub mod outbox;
mod prekeys;
pub mod receive;
mod repeats;
pub mod rotation;
mod schema;
mod sessions;
#[cfg(test)]
mod simulation;
mod store;
#[cfg(test)]
mod testing;
mod time;
mod transaction;
mod via;
mod watcher;

pub use self::contact::{Contact, ImportedCard, RelayToken};
pub use self::durability::Durability;
pub use self::error::Error;
pub use self::ids::RequestId;
pub use self::listing::Listed;
pub use self::message::{Message, State};
pub use self::store::Store;
pub use self::transaction::Transaction;
pub use self::via::Via;
pub use self::watcher::Watcher;
