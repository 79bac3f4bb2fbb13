//! Serving a site from this machine, with the same edge that Cloudflare runs: a [`Preview`] for
//! the owner, or a [`HomeServer`] for everyone.

mod error;
mod home_server;
mod mistakes;
mod preview;
mod server;
mod watcher;

pub use error::Error;
pub use home_server::HomeServer;
pub use preview::{Preview, PreviewEvent, PreviewOptions};
pub use watcher::Stopper;
