//! Group chats: starting them, changing who is in them, writing and reading.
//!
//! `signpost-chat` keeps them, in the store of private messages. These use cases join that to the
//! profile, its mailbox and the names that the owner has for people.

mod catch_up;
mod error;
pub mod invitations;
pub mod members;
mod people;
pub mod read;
mod schedule;
pub mod send;

pub use self::error::Error;
