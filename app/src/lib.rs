//! Every use case of Signpost, as a typed function. The `signpost` command parses, calls one of
//! these, and prints what it returns.
//!
//! A feature is a module of free functions. Those that need the profile's secret take a
//! [`Session`]. The others take a `Project` or a `Home`, and a [`Sink`] if they have something to
//! report. Nothing here prints or reads the terminal: the result is a value, and progress and
//! warnings go to the sink.
//!
//! # Errors
//!
//! Each feature has an `Error` enum, with a variant for each failure that a caller may want to
//! tell apart. A variant has one of three shapes:
//!
//! ```
//! #[derive(Debug, thiserror::Error)]
//! enum Error {
//!     // A failure of the feature's own.
//!     #[error("that post is no longer there")]
//!     Gone,
//!     // A cause, with what it means for this use case.
//!     #[error("Nothing was posted.")]
//!     NotPosted(#[source] signpost_generator::Error),
//!     // A cause that says it all.
//!     #[error("{0}")]
//!     Client(#[from] signpost_client::Error),
//! }
//! ```
//!
//! The last is never `#[error(transparent)]`, which would leave the cause out of the chain of
//! sources. [`failure::cause`] finds a cause in that chain, and [`failure::messages`] gives each of
//! its messages once.

#![doc(hidden)]

pub mod address;
pub mod albums;
pub mod bucket;
pub mod chats;
pub mod delete;
pub mod devices;
pub mod dids;
pub mod doctor;
pub mod edits;
pub mod export;
pub mod failure;
pub mod feed;
pub mod friends;
pub mod git_push;
pub mod go_live;
pub mod groups;
pub mod guest_posts;
pub mod importing;
pub mod inbox;
pub mod keys;
pub mod live;
pub mod lookout;
pub mod messages;
pub mod outgoing;
pub mod pings;
pub mod posts;
pub mod profile;
pub mod publish;
pub mod pull;
pub mod readers;
pub mod relocate;
pub mod remote;
pub mod respond;
pub mod rotation;
pub mod sealing;
pub mod serve;
pub mod session;
pub mod sink;
pub mod trust_ping;
pub mod verify;
pub mod wording;

mod briefing;
mod bucket_access;
mod link_posts;
mod parallel;
#[cfg(test)]
mod testing;

pub use session::{Session, now};
pub use sink::Sink;
