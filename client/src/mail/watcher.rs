//! Looks into the mailbox again and again, for `inbox --watch`.
//!
//! Each new device is a row at the edge for a week, and each sign-in writes rows. So a watcher is
//! one device, and signs in again only when the edge no longer takes its token.

use spxp::{SigningKey, Timestamp};
use url::Url;

use super::{Error, Office, Result, Status};
use crate::{Channel, Http};

pub struct Watcher<'a> {
    http: &'a Http,
    site: &'a Url,
    device: String,
    edge: Option<Channel<'a>>,
}

impl<'a> Watcher<'a> {
    pub fn new(http: &'a Http, site: &'a Url) -> Self {
        let device = format!("watcher-{}", hex::encode(crate::random::bytes::<16>()));
        Self { http, site, device, edge: None }
    }

    /// As [`Office::collect`]. `key` is the profile's.
    pub fn collect(&mut self, office: &Office, key: &SigningKey, now: Timestamp) -> Result<Status> {
        match self.edge.as_ref().map(|edge| office.collect(edge)) {
            Some(Err(Error::Network(error))) if error.status() == Some(401) => {}
            Some(outcome) => return outcome,
            None => {}
        }
        let edge = Channel::sign_in(self.http, self.site, key, &self.device, now)?;
        office.collect(self.edge.insert(edge))
    }
}
