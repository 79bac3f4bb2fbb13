//! What Cloudflare says before a deploy changes anything: whether the Worker's name and domains are
//! free, and where the site is live now.

use std::fs;

use hosting::path;
use signpost_client::Http;
use signpost_client::cloudflare::domains::{self, Preview};
use signpost_client::cloudflare::{self, Domain, Worker, accounts};
use spxp::json;
use url::Url;

use super::config::Config;
use super::destination::domain_of;
use super::error::{Error, Occupant};
use super::presence::Presence;
use super::upload::{Replaces, Upload};
use crate::publish::safeguards;

/// The member of a root document that has the profile's key.
const KEY: &str = "publicKey";

/// A Worker that the deploy may replace.
pub(super) struct Survey<'a> {
    pub(super) worker: Worker<'a>,
    pub(super) config: &'a Config,
    /// The address that it is to have on `workers.dev`, unless it or the account has none there.
    pub(super) on_workers_dev: Option<Domain>,
    presence: Presence,
    /// Whether one of its domains may lead somewhere else now, and the owner has agreed to take it.
    takes_a_domain: bool,
    /// Those of its domains that no Worker has yet, as far as Cloudflare says.
    unattached: Vec<String>,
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
        let preview = match (agreed_preview(worker, config, replaces), &presence) {
            // Cloudflare may not say before the Worker exists. It is asked again once that does.
            (Err(Error::Api(cloudflare::Error::Refused { .. })), Presence::Nothing) => None,
            (preview, _) => Some(preview?),
        };
        let takes_a_domain =
            preview.as_ref().map_or(replaces.domain, |preview| !preview.conflicts.is_empty());
        let unattached = preview.unwrap_or_default().added;
        let mut on_workers_dev = None;
        if config.uses_workers_dev() {
            let subdomain = accounts::subdomain(worker.api, worker.account)?;
            on_workers_dev =
                subdomain.map(|subdomain| Domain::on_workers_dev(worker.name, &subdomain));
        }
        Ok(Self { worker, config, on_workers_dev, presence, takes_a_domain, unattached })
    }

    /// The addresses that the Worker has after the deploy.
    pub(super) fn destinations(&self) -> impl Iterator<Item = &Domain> {
        self.config.domains.iter().map(|origin| &origin.hostname).chain(&self.on_workers_dev)
    }

    /// Fails if the deploy would undo a removal, or take another profile's site off the air.
    ///
    /// An address that only this deploy will give to the Worker is not asked. It has no site to
    /// undo, it may not resolve yet, and name servers would remember that it did not. The Worker's
    /// present addresses are asked in its place.
    pub(super) fn check_live_site(&self, upload: &Upload<'_>) -> Result<(), Error> {
        use safeguards::Error::RemovalsUnknown;
        let check = |url: &Url| {
            let checked = safeguards::check_removals(upload.project, url, upload.marker);
            safeguards::unless_skipped(checked, upload.skips_live_check)
        };
        let own =
            domain_of(upload.url).filter(|domain| self.destinations().any(|own| own == domain));
        if own.as_ref().is_some_and(|domain| !self.presence.may_serve(domain)) {
            for site in self.presence.addresses().iter().map(Domain::to_url) {
                if !upload.replaces.worker && has_another_profile(&site, upload) {
                    return Err(Error::Occupied(Occupant::Worker(self.worker.name.clone())));
                }
                check(&site)?;
            }
            if !self.takes_a_domain {
                return Ok(());
            }
        }
        let is_unattached = own.is_some_and(|domain| self.unattached.contains(&domain.to_string()));
        match check(upload.url.as_url()) {
            // It answers with something else than a marker, so it is no site of Signpost's.
            Err(RemovalsUnknown(signpost_client::Error::Protocol(_))) if self.takes_a_domain => {
                Ok(())
            }
            // Cloudflare has not told the Worker's addresses, but has told that this is none of them.
            Err(RemovalsUnknown(_)) if is_unattached && !self.takes_a_domain => Ok(()),
            checked => Ok(checked?),
        }
    }

    /// Runs `publish`, and gives the Worker its domains.
    ///
    /// One that is live gets them first: its new site sends readers on to the profile's address, so
    /// that has to work by then. Any other has to exist first.
    pub(super) fn publish_with_domains<T>(
        &self,
        replaces: Replaces,
        publish: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        if matches!(self.presence, Presence::Signpost(_)) {
            self.attach_domains(replaces)?;
            return publish();
        }
        let published = publish()?;
        self.attach_domains(replaces)?;
        Ok(published)
    }

    fn attach_domains(&self, replaces: Replaces) -> Result<(), Error> {
        if self.config.domains.is_empty() {
            return Ok(());
        }
        let Preview { conflicts, .. } = agreed_preview(self.worker, self.config, replaces)?;
        Ok(domains::attach(self.worker, &self.config.domains, &conflicts)?)
    }
}

/// What attaching the Worker's domains would do. Fails if it takes one that the owner has not agreed to.
fn agreed_preview(
    worker: Worker<'_>,
    config: &Config,
    replaces: Replaces,
) -> Result<Preview, Error> {
    if config.domains.is_empty() {
        return Ok(Preview::default());
    }
    let preview = domains::preview(worker, &config.domains)?;
    match preview.conflicts.first() {
        Some(first) if !replaces.domain => Err(Error::Occupied(Occupant::Domain(first.clone()))),
        _ => Ok(preview),
    }
}

/// Whether the profile at `site` has another key than the one to upload, and is at another address
/// than that has left. This takes no secret, which a prebuilt site comes without.
fn has_another_profile(site: &Url, upload: &Upload<'_>) -> bool {
    let moved_from = upload.project.settings().ok().and_then(|settings| settings.moved_from);
    let built = || json::parse(&fs::read(upload.project.site().join(path::ROOT)).ok()?).ok();
    let live = || Http::default().get(&site.join(path::ROOT).ok()?).ok()?.object().ok();
    moved_from.is_none_or(|former| former.as_url() != site)
        && built().zip(live()).is_some_and(|(built, live)| built.get(KEY) != live.get(KEY))
}
