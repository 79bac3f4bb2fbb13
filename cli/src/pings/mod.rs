//! What the commands for pings share.

pub(crate) mod view;
pub(crate) mod watch;

use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use pingpong::{Ping, did};
use serde::Serialize;
use serde::de::DeserializeOwned;
use signpost_client::pings::{Client, Listing};
use signpost_generator::Host;
use signpost_generator::social::{Followed, stands_for};
use url::Url;

use crate::context::now;
use crate::friends::Circle;
use crate::friends::arguments::{self, is_address_of};

/// The DID of the profile at `uri`, or of the site at that address.
pub(crate) fn did_of(uri: &str) -> Option<String> {
    Some(did::of_site(&Url::parse(uri.strip_suffix(hosting::path::ROOT).unwrap_or(uri)).ok()?))
}

pub(crate) fn did_of_key(key: &spxp::PublicKey) -> Option<String> {
    Some(did::of_key(&key.as_bytes().as_slice().try_into().ok()?))
}

impl Circle {
    pub(crate) fn pings(&self) -> Result<Client> {
        ensure!(
            self.settings.host() == Host::Cloudflare,
            "a profile on a static host has no edge to send or take pings"
        );
        Ok(Client::new(self.settings.url().as_url(), self.owner.keyring()?.signing_key()))
    }

    /// The `did:web` of a profile that is given by its address, its name or any DID, and the profile if
    /// we know it. It need not be reachable.
    pub(crate) fn identify(&self, name: &str) -> Result<(String, Option<Followed>)> {
        let named = arguments::named(name).ok().filter(|_| !name.starts_with("did:"));
        let address = named.map(|named| self.address_of(&named)).transpose()?;
        let is_it = |profile: &Followed| match name.strip_prefix("did:pingpong:") {
            Some(alias) => {
                alias.replace(['-', '_'], " ").to_lowercase() == profile.name.to_lowercase()
            }
            None => {
                address.as_ref().is_some_and(|address| is_address_of(address, &profile.uri))
                    || [did_of(&profile.uri), profile.key.as_ref().and_then(did_of_key)]
                        .contains(&Some(name.into()))
            }
        };
        let mut known = self.social().pinned()?;
        known.retain(is_it);
        ensure!(known.len() < 2, "\"{name}\" fits several profiles; give the address");
        let did = match (known.first(), address) {
            // It may have moved.
            (Some(profile), _) => match self.revisit(profile, Duration::from_secs(5)) {
                Ok(remote) if remote.is_at_home() => did_of(remote.uri().as_str()),
                _ => did_of(&profile.uri),
            },
            // A page of a site leads to its profile. A server that is down, or has none, is taken as it is given.
            (None, Some(address)) => match self.visit(&address) {
                Ok(remote) => did_of(remote.uri().as_str()),
                Err(_) => did_of(address.as_str()),
            },
            (None, None) => did::site_of(name).map(|site| did::of_site(&site)),
        };
        let did = did.with_context(|| {
            format!("\"{name}\" is neither a profile's address, nor a did:web, nor the did:key or did:pingpong:NAME of a profile that you follow")
        })?;
        Ok((did, known.pop()))
    }

    /// The pings at the edge, and those that only the repository still has. Newest first.
    pub(crate) fn all_pings(&self) -> Result<Listing> {
        let mut listing = self.pings()?.list()?;
        for pulled in self.social().pings()? {
            let ping: Ping = serde_json::from_value(pulled.into())
                .context("a pulled ping is from a newer Signpost")?;
            if listing.messages.iter().all(|it| it.message_id != ping.message_id) {
                listing.messages.push(ping);
            }
        }
        listing
            .messages
            .sort_by_key(|ping| std::cmp::Reverse(ping.created_at.min(ping.updated_at)));
        Ok(listing)
    }

    /// The ping that `name` stands for: its id, or enough of the start of that.
    pub(crate) fn find_ping(&self, name: &str) -> Result<Ping> {
        let mut pings = self.all_pings()?.messages;
        let is_exact = pings.iter().any(|ping| ping.message_id == name);
        pings.retain(|it| {
            if is_exact {
                it.message_id == name
            } else {
                stands_for(name, &it.message_id.to_lowercase())
            }
        });
        if pings.len() > 1 {
            bail!("\"{name}\" fits several pings; give more of the id");
        }
        pings.pop().ok_or_else(|| {
            anyhow!("no ping has the id \"{name}\"; `signpost inbox --all` shows them")
        })
    }

    /// Runs `send` on what `make` gives. If an earlier run under this `name` was cut short, it is
    /// given what that one made instead, so that the edge can tell it for the same.
    pub(crate) fn once<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        make: impl FnOnce() -> Result<T>,
        send: impl FnOnce(&T) -> Result<()>,
    ) -> Result<()> {
        let noted = match self.unfinished(name, |(at, _): &(spxp::Timestamp, T)| *at) {
            Some(earlier) => earlier,
            None => (now(), make()?),
        };
        self.social().remember(&self.home, name, &noted)?;
        let result = send(&noted.1);
        let is_in_doubt = |error: &anyhow::Error| {
            matches!(error.downcast_ref(), Some(signpost_client::Error::Unreachable { .. }))
        };
        if !result.as_ref().is_err_and(is_in_doubt) {
            self.social().forget(&self.home, name)?;
        }
        result
    }
}
