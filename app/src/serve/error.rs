//! The failures that a preview and a home server share.

use std::io;
use std::net::IpAddr;
use std::path::PathBuf;

/// Why a site is not served.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder that a home server was given has no site.
    #[error("there is no built site in {}; make one with `signpost build`", .0.display())]
    NotBuilt(PathBuf),
    /// The port is taken or forbidden.
    #[error("cannot listen on port {port} of {address}; choose another with --port")]
    Listen {
        /// The address to listen on.
        address: IpAddr,
        /// The port.
        port: u16,
        /// What the system said.
        source: io::Error,
    },
    /// The folder for the edge's database could not be made.
    #[error("cannot create {}", .0.display())]
    StateFolder(PathBuf, #[source] io::Error),
    /// A preview with drafts or a throw-away identity has no folder for its state.
    #[error("cannot make a temporary folder")]
    TemporaryFolder(#[source] io::Error),
    /// The edge did not start.
    #[error("cannot start the server")]
    Start(#[source] io::Error),
    /// The system reports no changes for this folder.
    #[error("cannot watch {}", .0.display())]
    Watch(PathBuf, #[source] notify::Error),
    /// The system reports no changes at all.
    #[error("{0}")]
    Watcher(#[from] notify::Error),
    /// The socket does not say where it listens.
    #[error("{0}")]
    Socket(#[from] io::Error),
    /// The profile could not be opened, or has no such reader.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}
