//! Pings: questions with a deadline, which go from the owner's edge to another profile's.
//!
//! The edge keeps a ping while it is open. Once it has ended, `pull` adds it to the [`archive`].

mod action;
pub mod archive;
mod client;
mod error;
mod names;
pub mod read;
pub(crate) mod recipient;
pub mod send;

pub use self::action::Action;
pub use self::error::Error;
pub use self::names::Names;
