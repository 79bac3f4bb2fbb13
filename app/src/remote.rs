//! Reaching someone else's profile, and holding it to the key that was pinned for it.
//!
//! A key is pinned when the owner follows a profile or connects with it. A profile that later has
//! another key is not the same one, whatever its address.

use std::time::Duration;

use signpost_client::Http;
use signpost_client::remote::Remote;
use signpost_generator::Settings;
use url::Url;
use vault::following::{self, Followed};
use vault::keyring::contact::Peer;

use crate::address::Named;
use crate::live;
use crate::session::Session;

/// How long all the requests of one step with another profile may take.
pub const TIMEOUT: Duration = Duration::from_secs(30);
/// The same for a profile that is one of many, as in the feed.
pub const SHORT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a recipient's profile may take to say whether it has moved.
pub(crate) const MOVE_CHECK_TIMEOUT: Duration = Duration::from_secs(5);

/// Why another profile could not be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No profile that the owner knows has this name.
    #[error("\"{0}\" is neither a profile's address nor a name that `signpost follow` lists")]
    UnknownName(String),
    /// Several have.
    #[error("\"{0}\" fits several profiles; give the address")]
    AmbiguousName(String),
    /// The profile no longer has the key that was pinned for it.
    #[error(
        "{uri} may no longer be {name}. If they confirm a new key, run `signpost {} {uri}` and start afresh",
        if *is_contact { "reader remove" } else { "unfollow" }
    )]
    KeyChanged {
        /// What the owner knows it as.
        name: String,
        /// The address of its root.
        uri: String,
        /// Whether the owner is connected with it, and does not only follow it.
        is_contact: bool,
        /// The protocol's word for this.
        source: spxp::Error,
    },
    /// The profile signs nothing.
    #[error("that profile has no key, so nothing can be addressed to it")]
    NoKey,
    /// The profile has the owner's key.
    #[error("that is your own profile")]
    OwnProfile,
    /// A stored address does not parse.
    #[error("{0}")]
    Address(#[from] url::ParseError),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
}

/// A client that reaches the owner's own site and the address that they have `chosen`. Beyond
/// those it reaches only public addresses, so that no profile can point it at this network.
pub fn http(settings: &Settings, chosen: Option<&Url>, timeout: Duration) -> Http {
    let own = live::has_address(settings).then(|| settings.url().as_url());
    let trusted: Vec<_> = chosen.into_iter().chain(own).cloned().collect();
    Http::guarded(&trusted, timeout)
}

/// The address of the profile that the owner means.
pub fn address_of(session: &Session, named: &Named) -> Result<Url, Error> {
    let name = match named {
        Named::Address(address) => return Ok(address.clone()),
        Named::Name(name) => name,
    };
    let mut fitting = following::pinned(session.vault())?;
    fitting.retain(|profile| profile.name.to_lowercase() == name.to_lowercase());
    match fitting.as_slice() {
        [profile] => Ok(profile.uri.parse()?),
        [] => Err(Error::UnknownName(name.clone())),
        _ => Err(Error::AmbiguousName(name.clone())),
    }
}

/// Opens the profile at an address that the owner gave. If a key is pinned for that address, the
/// profile has to have it.
pub fn open(session: &Session, address: &Url) -> Result<Remote, Error> {
    let http = http(&session.settings()?, Some(address), TIMEOUT);
    let remote = Remote::open(http, address, None)?;
    let found = as_followed(&remote);
    let is_replaced =
        |known: &&Followed| known.uri == found.uri && known.key.is_some() && !known.is(&found);
    match following::pinned(session.vault())?.iter().find(is_replaced) {
        Some(known) => Err(key_changed(known)),
        None => Ok(remote),
    }
}

/// Opens a profile that the owner knows, and stores its new address if it has moved.
pub fn reopen(session: &Session, profile: &Followed, timeout: Duration) -> Result<Remote, Error> {
    let uri = profile.uri.parse()?;
    let http = http(&session.settings()?, Some(&uri), timeout);
    let remote = match Remote::open(http, &uri, profile.key.as_ref()) {
        Err(signpost_client::Error::Protocol(spxp::Error::KeyChanged)) => {
            return Err(key_changed(profile));
        }
        opened => opened?,
    };
    // Store the new address only if the profile signed it: a host can undo a redirect.
    if remote.is_at_home() && *remote.uri() != uri {
        let moved = Followed { uri: remote.uri().to_string(), ..profile.clone() };
        following::note_move(session.vault(), &moved, session.now())?;
        live::tell_edge(session);
        let Followed { name, uri, .. } = moved;
        session.sink().note(&format!("{name} has moved to {uri}. Commit content/ to keep that."));
    }
    Ok(remote)
}

/// `remote` as a contact. That takes a key, and one that is not the owner's.
pub fn as_peer(session: &Session, remote: &Remote) -> Result<Peer, Error> {
    let key = remote.key().ok_or(Error::NoKey)?;
    if key.is_same_key(&session.keyring()?.public_key()) {
        return Err(Error::OwnProfile);
    }
    Ok(Peer { name: remote.name(), uri: Some(remote.uri().to_string()), key: key.clone() })
}

/// `remote` as a profile in the feed.
pub(crate) fn as_followed(remote: &Remote) -> Followed {
    Followed {
        name: remote.name(),
        uri: remote.uri().to_string(),
        key: remote.key().cloned(),
        package: None,
    }
}

fn key_changed(profile: &Followed) -> Error {
    Error::KeyChanged {
        name: profile.name.clone(),
        uri: profile.uri.clone(),
        is_contact: profile.package.is_some(),
        source: spxp::Error::KeyChanged,
    }
}
