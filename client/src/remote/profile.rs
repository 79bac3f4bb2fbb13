//! Finding someone else's profile, following its moves, and holding it to the key that we know.

use std::time::Duration;

use spxp::{Keychain, PublicKey, Root, Verifier};
use url::Url;

use super::name::{LONGEST_NAME, one_line};
use crate::discovery::{discover, verifier};
use crate::error::Error;
use crate::http::Http;

const MAX_MOVES: usize = 5;

/// A profile whose root is verified.
pub struct Remote {
    pub(super) http: Http,
    uri: Url,
    pub(super) root: Root,
    pub(super) verifier: Verifier,
}

impl Remote {
    /// Finds the profile at `address`, or where it has moved to. It has to have the `pinned` key.
    ///
    /// Every request for it is bounded as by [`Http::guarded`].
    pub fn open(http: Http, address: &Url, pinned: Option<&PublicKey>) -> Result<Self, Error> {
        let mut remote = Self::at(http, address, pinned)?;
        for _ in 0..MAX_MOVES {
            let Some(location) = remote.location()? else { return Ok(remote) };
            // A profile that signs nothing cannot prove that it is the same one elsewhere.
            let Some(key) = remote.key() else { return Ok(remote) };
            let moved = Self::at(remote.http.clone(), &location, Some(key)).and_then(|next| {
                // Refuse an older root: a host could replay one to send followers to a former address.
                let is_newer = next.root.timestamp >= remote.root.timestamp;
                is_newer
                    .then_some(next)
                    .ok_or_else(|| Error::malformed("move", "the root there is older"))
            });
            match moved {
                Ok(next) if next.uri == remote.uri => return Ok(next),
                Ok(next) => remote = next,
                // A profile that still serves posts may only be announcing a move, so stay with it.
                Err(_) if remote.root.posts_endpoint.is_some() => return Ok(remote),
                Err(error) => return Err(error),
            }
        }
        Err(Error::malformed("move", "it goes on for too many steps"))
    }

    fn at(http: Http, address: &Url, pinned: Option<&PublicKey>) -> Result<Self, Error> {
        let (uri, root) = discover(&http, address, &[])?;
        let verifier = verifier(&uri, &root)?;
        if pinned.is_some_and(|pinned| !verifier.key().is_some_and(|key| key.is_same_key(pinned))) {
            return Err(spxp::Error::KeyChanged.into());
        }
        let root = verifier.root(&root, &Keychain::default())?.value().clone();
        Ok(Self { http, uri, root, verifier })
    }

    /// The other address that the root names as the profile's own.
    fn location(&self) -> Result<Option<Url>, Error> {
        let location = self.endpoint(self.root.profile_location.as_deref())?;
        Ok(location.filter(|location| *location != self.uri))
    }

    /// Whether its root names the address that it was found at as its own, as it does after a move.
    pub fn is_at_home(&self) -> bool {
        self.root.profile_location.is_some() && matches!(self.location(), Ok(None))
    }

    /// Allows `timeout` for the requests from now on.
    pub fn renew(&mut self, timeout: Duration) {
        self.http = self.http.renewed(timeout);
    }

    /// The address of its root.
    pub fn uri(&self) -> &Url {
        &self.uri
    }

    /// `None` for a profile that signs nothing.
    pub fn key(&self) -> Option<&PublicKey> {
        self.verifier.key()
    }

    /// What it calls itself, made fit for one line of a list.
    pub fn name(&self) -> String {
        one_line(&self.root.name).unwrap_or_else(|| {
            self.uri.host_str().unwrap_or("?").chars().take(LONGEST_NAME).collect()
        })
    }

    /// The address of an endpoint that the root names, if it names one.
    pub(super) fn endpoint(&self, reference: Option<&str>) -> Result<Option<Url>, Error> {
        let url = reference.map(|reference| self.uri.join(reference)).transpose();
        url.map_err(|error| Error::malformed("endpoint", error))
    }
}
