//! What Cloudflare says before a deploy changes anything: whether the Worker's name and domains are
//! free, and where the site is live now.

use signpost_client::cloudflare::domains::{self, Conflict};
use signpost_client::cloudflare::{self, Domain, Worker, accounts};
use url::Url;

use super::config::Config;
use super::destination::domain_of;
use super::error::{Error, Occupant};
use super::presence::Presence;
use super::upload::{Replaces, Upload};
use crate::publish::safeguards;

/// A Worker that the deploy may replace.
pub(super) struct Survey<'a> {
    pub(super) worker: Worker<'a>,
    pub(super) config: &'a Config,
    /// The address that it is to have on `workers.dev`, unless it or the account has none there.
    pub(super) on_workers_dev: Option<Domain>,
    presence: Presence,
    /// Whether one of its domains may lead somewhere else now, and the owner has agreed to take it.
    takes_a_domain: bool,
}

impl<'a> Survey<'a> {
    /// Fails if the deploy would replace something without the owner's agreement.
    pub(super) fn of(
        worker: Worker<'a>,
        config: &'a Config,
        replaces: Replaces,
    ) -> Result<Self, Error> {
        let presence = Presence::of(worker, config)?;
        if matches!(presence, Presence::Foreign) && !replaces.worker {
            return Err(Error::Occupied(Occupant::Worker(worker.name.clone())));
        }
        let takes_a_domain = match (agreed_conflicts(worker, config, replaces), &presence) {
            // Cloudflare may not say before the Worker exists. It is asked again once that does.
            (Err(Error::Api(cloudflare::Error::Refused { .. })), Presence::Nothing) => {
                replaces.domain
            }
            (conflicts, _) => !conflicts?.is_empty(),
        };
        let mut on_workers_dev = None;
        if config.uses_workers_dev() {
            let subdomain = accounts::subdomain(worker.api, worker.account)?;
            on_workers_dev =
                subdomain.map(|subdomain| Domain::on_workers_dev(worker.name, &subdomain));
        }
        Ok(Self { worker, config, on_workers_dev, presence, takes_a_domain })
    }

    /// The addresses that the Worker has after the deploy.
    pub(super) fn destinations(&self) -> impl Iterator<Item = &Domain> {
        self.config.domains.iter().map(|origin| &origin.hostname).chain(&self.on_workers_dev)
    }

    /// Fails if the deploy would undo a removal.
    ///
    /// An address that only this deploy will give to the Worker is not asked. It has no site to
    /// undo, it may not resolve yet, and name servers would remember that it did not. The Worker's
    /// present addresses are asked in its place.
    pub(super) fn check_removals(&self, upload: &Upload<'_>) -> Result<(), safeguards::Error> {
        let check = |url: &Url| {
            let checked = safeguards::check_removals(url, upload.marker);
            safeguards::unless_skipped(checked, upload.skips_live_check)
        };
        let is_new = domain_of(upload.url).is_some_and(|domain| {
            self.destinations().any(|own| *own == domain) && !self.presence.may_serve(&domain)
        });
        if !is_new {
            return check(upload.url.as_url());
        }
        self.presence.addresses().iter().try_for_each(|domain| check(&domain.to_url()))?;
        if !self.takes_a_domain {
            return Ok(());
        }
        match check(upload.url.as_url()) {
            // It answers with something else than a marker, so it is no site of Signpost's.
            Err(safeguards::Error::RemovalsUnknown(signpost_client::Error::Protocol(_))) => Ok(()),
            checked => checked,
        }
    }

    /// Gives the Worker, which exists by now, its domains.
    pub(super) fn attach_domains(&self, replaces: Replaces) -> Result<(), Error> {
        if self.config.domains.is_empty() {
            return Ok(());
        }
        let conflicts = agreed_conflicts(self.worker, self.config, replaces)?;
        Ok(domains::attach(self.worker, &self.config.domains, &conflicts)?)
    }
}

/// What has the Worker's domains now. Fails unless the owner `replaces` it.
fn agreed_conflicts(
    worker: Worker<'_>,
    config: &Config,
    replaces: Replaces,
) -> Result<Vec<Conflict>, Error> {
    if config.domains.is_empty() {
        return Ok(Vec::new());
    }
    let conflicts = domains::conflicts(worker, &config.domains)?;
    match conflicts.first() {
        Some(first) if !replaces.domain => Err(Error::Occupied(Occupant::Domain(first.clone()))),
        _ => Ok(conflicts),
    }
}
