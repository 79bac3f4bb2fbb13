//! Hosting a built site on the owner's own machine. That takes no secret.

use std::net::{IpAddr, Ipv4Addr};
use std::path::Path;

use signpost_edge::Server;
use signpost_generator::{DEFAULT_PORT, Home};
use url::form_urlencoded;

use super::error::Error;
use super::server;
use crate::publish::files;

/// A site with its edge, which is served until this is dropped.
pub struct HomeServer {
    url: String,
    _server: Server,
}

impl HomeServer {
    /// Serves the site that was built into `site`, by default on loopback and the usual port.
    pub fn start(
        site: &Path,
        address: Option<IpAddr>,
        port: Option<u16>,
        home: &Home,
    ) -> Result<Self, Error> {
        let marker = files::marker(site).ok_or_else(|| Error::NotBuilt(site.into()))?;
        let address = address.unwrap_or(Ipv4Addr::LOCALHOST.into());
        let listener = server::listen(address, port.unwrap_or(DEFAULT_PORT))?;
        let url =
            format!("http://{}{}", listener.local_addr()?, hosting::path::base_of(&marker.url));
        // The state goes by the site's public address, so it outlasts a change of folder or port.
        let name: String = form_urlencoded::byte_serialize(marker.url.as_bytes()).collect();
        let state = home.folder().join("sites").join(name);
        Ok(Self { url, _server: server::start(listener, site, &state, false)? })
    }

    /// The address at which it listens.
    pub fn url(&self) -> &str {
        &self.url
    }
}

#[cfg(test)]
mod tests {
    use super::{Error, Home, HomeServer};

    #[test]
    fn a_folder_without_a_built_site_is_not_served() {
        let folder = tempfile::tempdir().unwrap();
        let started = HomeServer::start(folder.path(), None, Some(0), &Home::at(folder.path()));
        assert!(matches!(started, Err(Error::NotBuilt(_))));
    }
}
