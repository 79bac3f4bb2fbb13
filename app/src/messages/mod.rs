//! Private messages: sending and reading them, the mailbox that takes them, and contact cards.
//!
//! They live in a store on this device, which `signpost-mail` keeps. These use cases join that
//! store to the profile, its edge and other profiles.

pub mod cards;
mod error;
pub mod mailbox;
pub mod read;
mod schedule;
pub mod send;
mod store;

pub use self::error::Error;
pub use self::mailbox::{fetch_and_deliver, restock};
pub use self::store::{open, open_if_kept};
