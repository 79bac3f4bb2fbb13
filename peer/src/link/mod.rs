//! One connection, and the protocols on it. Whatever goes wrong here ends a stream or this
//! connection, and no other.
//!
//! A [`Link`] is the connection's state. Each protocol is a module of functions on it, and `serve`
//! hands the peer's streams to them.

mod answers;
mod frames;
mod hello;
mod identity;
mod intake;
mod io;
mod requests;
mod serve;
mod state;

pub use self::hello::greet;
pub use self::identity::identify_peer;
pub use self::requests::{Retries, await_response, exchange};
pub(crate) use self::serve::serve;
pub use self::state::Link;
