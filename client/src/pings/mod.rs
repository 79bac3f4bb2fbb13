//! Pings: the owner's `PingPong` [`Client`], its stream of events, and trust pings.
//!
//! It changes with Signpost's commands, and is hidden from the documentation.

mod client;
mod clock;
mod events;
mod trust;

pub use self::client::{Accepted, Client, Delivery, Listing};
pub use self::clock::now;
pub use self::events::{Cursor, Event};
pub use self::trust::{resolve, trust_ping};
