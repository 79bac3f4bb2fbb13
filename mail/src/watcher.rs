//! Looks into the mailbox again and again, for `inbox --watch`.
//!
//! Each new device is a row at the edge for a week, and each sign-in writes rows. So a watcher is
//! one device, and signs in again only when the edge no longer takes its token.

use signpost_client::{Channel, Http, random};
use spxp::{SigningKey, Timestamp};
use url::Url;

use crate::error::{Error, Result};
use crate::mailbox::{self, Status};
use crate::store::Store;

pub struct Watcher<'a> {
    http: &'a Http,
    site: &'a Url,
    device: String,
    edge: Option<Channel<'a>>,
}

impl<'a> Watcher<'a> {
    pub fn new(http: &'a Http, site: &'a Url) -> Self {
        let device = format!("watcher-{}", hex::encode(random::bytes::<16>()));
        Self { http, site, device, edge: None }
    }

    /// Does [`mailbox::fetch`]. If it has to sign in, it does so with the profile's `key`.
    pub fn fetch(&mut self, store: &Store, key: &SigningKey, now: Timestamp) -> Result<Status> {
        if let Some(edge) = &self.edge {
            match mailbox::fetch(store, edge) {
                Err(Error::Network(error)) if error.status() == Some(401) => {}
                outcome => return outcome,
            }
        }
        let edge = Channel::sign_in(self.http, self.site, key, &self.device, now)?;
        mailbox::fetch(store, self.edge.insert(edge))
    }

    /// The session at the edge that the last [`Self::fetch`] used.
    pub fn edge(&self) -> Option<&Channel<'a>> {
        self.edge.as_ref()
    }
}
