//! A direct link between two profiles, on libp2p.
//!
//! ```text
//! Node ── one for each connection ──▶ Link ─┬─ identity: DeP2P identify, and its pushes
//!                                           └─ MAEP's hello and frames ──▶ StoreThread ──▶ Store
//! ```
//!
//! The sessions and the store are those of `signpost`, so a conversation can move between a link
//! and a mailbox at any point. Only the binary is kept stable, and not this library.
#![doc(hidden)]

mod address;
mod event;
pub mod link;
mod node;
mod shared;
mod store_thread;
mod streams;
mod wording;

pub use self::event::Event;
pub use self::link::Link;
pub use self::node::{Node, Options};
