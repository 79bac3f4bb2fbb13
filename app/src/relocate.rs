//! Giving the profile a new address, and leaving a site at the old one that sends visitors on.

use std::path::PathBuf;

use signpost_generator::{Host, SiteUrl};

use crate::session::Session;
use crate::{live, pull};

/// The folder for the old address's site, in the profile's folder, unless the owner names another.
const DEFAULT_FOLDER: &str = "moved";

/// Why the profile was not moved.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The old site could not be pulled from.
    #[error(
        "Nothing was moved. What only the old site has would be lost; --skip-pull accepts that, and --from corrects an earlier move"
    )]
    NotPulled(#[source] pull::Error),
    /// The profile has never had another address.
    #[error("the profile is at that address already")]
    AlreadyThere,
    /// The profile has no address to move from.
    #[error("{0}")]
    Live(#[from] live::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// How to move.
#[derive(Debug, Default)]
pub struct Options {
    /// Where to write the site for the old address.
    pub folder: Option<PathBuf>,
    /// Whether to move without pulling from the old site first.
    pub skip_pull: bool,
    /// The old address, to correct a move that was not deployed. Nothing is pulled then.
    pub from: Option<SiteUrl>,
}

/// A move that is ready to be deployed.
#[derive(Debug)]
pub struct Moved {
    /// The old address.
    pub from: SiteUrl,
    /// The files to serve there.
    pub folder: PathBuf,
    /// The kind of host that has to learn the new address.
    pub host: Host,
}

/// Moves the profile to `url`. If it is there already, this writes the old address's site again.
pub fn relocate(session: &Session, url: &SiteUrl, options: Options) -> Result<Moved, Error> {
    let settings = session.settings()?;
    if settings.url() != url {
        live::require_address(&settings)?;
        if !options.skip_pull && options.from.is_none() {
            pull::pull(session).map_err(Error::NotPulled)?;
        }
        let from = options.from.as_ref().unwrap_or(settings.url());
        session.owner().move_to(url, from, session.now())?;
    }
    let from = session.settings()?.moved_from.ok_or(Error::AlreadyThere)?;
    let folder = options.folder.unwrap_or_else(|| session.project().root().join(DEFAULT_FOLDER));
    session.owner().write_forwarding_site(&folder)?;
    Ok(Moved { from, folder, host: settings.host() })
}
