//! A direct link between two profiles, on libp2p.
//!
//! ```text
//! Node ── one for each connection ──▶ Link ─┬─ identity: DeP2P identify, and its pushes
//!                                           └─ messages: MAEP's hello and frames ──▶ Clerk ──▶ store
//! ```
//!
//! The sessions and the store are those of `signpost`, so a conversation can move between a link
//! and a mailbox at any point. What is kept stable is the binary, and not this library.
#![doc(hidden)]

mod address;
mod clerk;
mod link;
mod node;
mod streams;
mod wording;

pub use link::Link;
pub use node::{Event, Node, Options};
