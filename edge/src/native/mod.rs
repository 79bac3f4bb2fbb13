//! The native host: axum in front, and a folder and an SQLite file behind.
//!
//! The `server` takes `connections`, and `front` answers each request: with one of the `files`, for
//! a `preview`, or through the edge, which runs on this `machine`.

mod connections;
mod files;
mod front;
mod machine;
mod preview;
mod server;
pub(crate) mod sqlite;

pub use self::server::Server;
