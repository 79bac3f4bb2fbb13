//! Starting the edge on a port of this machine.

use std::net::{IpAddr, TcpListener};
use std::path::Path;

use signpost_edge::Server;

use super::error::Error;

pub(super) fn listen(address: IpAddr, port: u16) -> Result<TcpListener, Error> {
    TcpListener::bind((address, port)).map_err(|source| Error::Listen { address, port, source })
}

/// Serves `site`, and keeps what comes in below `state`.
pub(super) fn start(
    listener: TcpListener,
    site: &Path,
    state: &Path,
    has_drafts: bool,
) -> Result<Server, Error> {
    std::fs::create_dir_all(state).map_err(|error| Error::StateFolder(state.into(), error))?;
    let database = state.join("edge.sqlite");
    Server::start_with(listener, site, Some(&database), has_drafts).map_err(Error::Start)
}
