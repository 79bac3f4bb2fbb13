//! The node: listening, dialling, relays, and a link for each connection.
//!
//! A [`Node`] is the owner's handle. The swarm itself belongs to the task in `driver`.

mod driver;
mod handle;
mod swarm;

pub use self::handle::{Node, Options};
