//! Choosing the profile's address, and writing it down.

use hosting::path;
use signpost_client::Http;
use signpost_client::cloudflare::{Domain, Label, Worker, accounts};
use signpost_generator::{Placement, Settings, SiteUrl};
use spxp::{Keychain, Verifier};
use url::Url;

use super::choices::Choices;
use super::error::Error;
use crate::live;
use crate::publish::cloudflare::config::Config;
use crate::publish::cloudflare::presence::Presence;
use crate::publish::cloudflare::{self, Occupant, domain_of};
use crate::session::Session;

/// Sees to it that the profile has an address, and that nothing else has the Worker's name.
/// `configured` is the Worker that `config` names.
pub(super) fn settle(
    session: &Session,
    configured: Worker<'_>,
    config: &Config,
    choices: &Choices,
) -> Result<(), Error> {
    let settings = session.settings()?;
    let has_address = live::has_address(&settings);
    let worker = Worker { name: choices.name.as_ref().unwrap_or(&config.name), ..configured };
    if !choices.deploy.replaces.worker {
        let is_claimed = has_address && worker.name == configured.name;
        require_own(session, worker, config, is_claimed.then_some(settings.url()))?;
    }
    if has_address && !choices.name_an_address() {
        return keep(session, worker, config, settings.url());
    }

    let former = own_domain_so_far(&settings, config);
    let own_domain = choices.domain.as_ref().or(former.filter(|_| !choices.drops_domain));
    let domain = choose(session, worker, own_domain, choices.subdomain.as_ref())?;
    let url: SiteUrl = domain.to_url().as_str().parse()?;
    let is_new = url != *settings.url();
    let is_renamed = worker.name != configured.name;
    if has_address && (is_new || is_renamed) && is_live(session, &settings, configured, config)? {
        return Err(if is_new {
            Error::LiveElsewhere { from: settings.url().to_string(), to: url.to_string() }
        } else {
            Error::LiveAs(configured.name.clone())
        });
    }
    // A Worker that goes on answering at the address that the profile has left sends readers on.
    let left = settings.moved_from.as_ref().and_then(domain_of);
    let has_left_workers_dev = left.is_some_and(|left| left.is_on_workers_dev());
    let placement = Placement {
        name: worker.name.as_str(),
        domain: own_domain.map(Domain::as_str),
        former_domain: former.filter(|former| **former != domain).map(Domain::as_str),
        needs_workers_dev: own_domain.is_none() || has_left_workers_dev,
    };
    session.owner().set_address(&url, placement)?;
    if is_new {
        session.sink().note(&format!("The profile's address is now {url}"));
    }
    Ok(())
}

/// Leaves the profile at `url`, and registers the subdomain in that if the account has none.
fn keep(
    session: &Session,
    worker: Worker<'_>,
    config: &Config,
    url: &SiteUrl,
) -> Result<(), Error> {
    if config.uses_workers_dev() {
        let wish = domain_of(url).and_then(|domain| domain.subdomain_of_workers_dev());
        subdomain(session, worker, wish.as_ref())?;
    }
    Ok(())
}

/// The domain in `config` that is the profile's address. While it has none, any is meant to be.
fn own_domain_so_far<'a>(settings: &Settings, config: &'a Config) -> Option<&'a Domain> {
    let present = domain_of(settings.url());
    let mut listed = config.domains.iter().map(|origin| &origin.hostname);
    listed.find(|domain| !live::has_address(settings) || present.as_ref() == Some(domain))
}

/// The owner's own domain, or else the Worker's address on `workers.dev`. The subdomain in `wish` is
/// registered either way, since Cloudflare may insist on one.
fn choose(
    session: &Session,
    worker: Worker<'_>,
    own_domain: Option<&Domain>,
    wish: Option<&Label>,
) -> Result<Domain, Error> {
    match own_domain {
        Some(domain) if domain.is_on_workers_dev() => return Err(Error::NotOwnDomain),
        Some(domain) if wish.is_none() => return Ok(domain.clone()),
        _ => {}
    }
    let subdomain = subdomain(session, worker, wish)?;
    if wish.is_some_and(|wish| *wish != subdomain) {
        return Err(Error::HasSubdomain(subdomain));
    }
    Ok(own_domain.cloned().unwrap_or_else(|| Domain::on_workers_dev(worker.name, &subdomain)))
}

/// The account's subdomain. If it has none, it gets the one in `wish`.
fn subdomain(session: &Session, worker: Worker<'_>, wish: Option<&Label>) -> Result<Label, Error> {
    if let Some(subdomain) = accounts::subdomain(worker.api, worker.account)? {
        return Ok(subdomain);
    }
    let wish = wish.ok_or(cloudflare::Error::NoSubdomain)?;
    if !accounts::register_subdomain(worker.api, worker.account, wish)? {
        return Err(Error::SubdomainTaken(wish.clone()));
    }
    session.sink().note(&format!("Registered {wish}.workers.dev for your account"));
    Ok(wish.clone())
}

/// Fails if `worker` exists and is not this profile's. It may be another profile's, so its site is
/// asked for its key. One that has no site yet is from an earlier run, if the profile has `claimed`
/// an address for it.
fn require_own(
    session: &Session,
    worker: Worker<'_>,
    config: &Config,
    claimed: Option<&SiteUrl>,
) -> Result<(), Error> {
    let presence = Presence::of(worker, config)?;
    let is_own = match presence {
        Presence::Nothing => true,
        Presence::Foreign => false,
        Presence::Signpost(_) => {
            let serves =
                |url: &&SiteUrl| domain_of(url).is_none_or(|domain| presence.may_serve(&domain));
            if let Some(url) = claimed.filter(serves) {
                if is_signed_by_owner(session, url.as_url())? == Some(false) {
                    return Err(Error::OtherKey(url.to_string()));
                }
                return Ok(());
            }
            let site = presence.addresses().first().map(Domain::to_url);
            let is_signed = site.map(|site| is_signed_by_owner(session, &site)).transpose()?;
            is_signed.flatten().unwrap_or(claimed.is_some())
        }
    };
    let occupied = || cloudflare::Error::Occupied(Occupant::Worker(worker.name.clone()));
    if is_own { Ok(()) } else { Err(occupied().into()) }
}

/// Whether the profile is live at its present address, or may be and does not answer just now.
fn is_live(
    session: &Session,
    settings: &Settings,
    worker: Worker<'_>,
    config: &Config,
) -> Result<bool, Error> {
    if let Some(is_signed) = is_signed_by_owner(session, settings.url().as_url())? {
        return Ok(is_signed);
    }
    let presence = Presence::of(worker, config)?;
    Ok(domain_of(settings.url()).is_some_and(|domain| presence.may_serve(&domain)))
}

/// Whether the profile at `site` has the owner's key. `None` if no profile answers there.
fn is_signed_by_owner(session: &Session, site: &Url) -> Result<Option<bool>, Error> {
    let verifier = Verifier::new(session.keyring()?.public_key());
    let root =
        site.join(path::ROOT).ok().and_then(|url| Http::default().get(&url).ok()?.object().ok());
    Ok(root.map(|root| verifier.root(&root, &Keychain::default()).is_ok()))
}
