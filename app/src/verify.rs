//! Reading a whole profile as a stranger or a reader would, to find its faults. It takes no secret.

use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;

use hosting::path::ROOT;
use signpost_client::{Http, Visit, VisitOptions};
use signpost_edge::Server;
use spxp::{PublicKey, json};
use url::Url;

/// Why a profile could not be read at all. Lesser faults are in the [`Visit`].
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder holds no built site.
    #[error("it is neither an address that starts with https://, nor a folder with an spxp.json")]
    NoSite,
    /// The folder could not be served.
    #[error("{0}")]
    Serving(#[from] std::io::Error),
    /// The address at which it is served does not parse.
    #[error("{0}")]
    Address(#[from] url::ParseError),
    /// The root could not be read and trusted.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// Reads the profile at `address`.
pub fn address(address: &Url, options: &VisitOptions) -> Result<Visit, Error> {
    Ok(Visit::run(&Http::default(), address, options)?)
}

/// Reads a built site as its host would serve it. `path` is the site's folder, the profile's folder
/// around that, or the root's file.
pub fn folder(path: &Path, mut options: VisitOptions) -> Result<Visit, Error> {
    let candidates = [path.join(ROOT), path.join("site").join(ROOT), path.into()];
    let root = candidates.into_iter().find(|root| root.is_file()).ok_or(Error::NoSite)?;
    let site = root.parent().unwrap_or(path);
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut local_url = Url::parse(&format!("http://{}", listener.local_addr()?))?;
    let server = Server::start(listener, site, None)?;

    // The server has the site under the same path as its host has.
    let original = server.site_url();
    let original_url = original.as_deref().and_then(|original| Url::parse(original).ok());
    let base = original_url.as_ref().map_or("/", Url::path);
    local_url.set_path(&format!("{base}{}", root.file_name().unwrap_or_default().display()));
    options.copy_of = Some(original.unwrap_or_default());
    options.key_in_dns = key_for_browsers(site);

    let mut visit = address(&local_url, &options)?;
    visit.uri = original_url
        .and_then(|original| original.join(local_url.path()).ok())
        .or(Url::from_file_path(root.canonicalize()?).ok())
        .unwrap_or(local_url);
    Ok(visit)
}

/// The key of a built site whose key is in DNS. Such a site also has it in a file, since browsers
/// cannot ask DNS.
pub fn key_for_browsers(site: &Path) -> Option<PublicKey> {
    let mut about = json::parse(&std::fs::read(site.join("theme/site.json")).ok()?).ok()?;
    serde_json::from_value(about.remove("publicKey")?).ok()
}
