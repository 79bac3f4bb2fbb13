//! What an account has under a Worker's name, before a deploy replaces it.

use signpost_client::cloudflare::{Domain, Error, Worker, accounts, domains};

use super::config::Config;

/// What has the Worker's name now.
#[derive(Debug)]
pub(crate) enum Presence {
    Nothing,
    /// A Worker that is not Signpost's.
    Foreign,
    /// Signpost's Worker, with the addresses at which it answers if Cloudflare says.
    Signpost(Option<Vec<Domain>>),
}

impl Presence {
    /// Signpost's Worker is known by its Durable Objects, which `config` names. If Cloudflare does
    /// not tell those, the name of its last migration has to do.
    pub(crate) fn of(worker: Worker<'_>, config: &Config) -> Result<Self, Error> {
        let Some(existing) = worker.existing()? else { return Ok(Self::Nothing) };
        let is_ours = match (existing.migration_tag, worker.classes()?) {
            (None, _) => false,
            (Some(_), Some(classes)) => {
                config.durable_objects.bindings.iter().any(|own| classes.contains(&own.class_name))
            }
            (Some(tag), None) => config.migrations.iter().any(|own| own.tag == tag),
        };
        if !is_ours {
            return Ok(Self::Foreign);
        }
        Ok(Self::Signpost(addresses(worker)?))
    }

    /// Whether Signpost's Worker answers at `domain`, or may do so.
    pub(crate) fn may_serve(&self, domain: &Domain) -> bool {
        matches!(self, Self::Signpost(all) if all.as_ref().is_none_or(|all| all.contains(domain)))
    }

    /// Where Signpost's Worker is known to answer.
    pub(crate) fn addresses(&self) -> &[Domain] {
        if let Self::Signpost(Some(addresses)) = self { addresses } else { &[] }
    }
}

fn addresses(worker: Worker<'_>) -> Result<Option<Vec<Domain>>, Error> {
    let Some(mut addresses) = domains::attached(worker)? else { return Ok(None) };
    let Some(is_on_workers_dev) = worker.is_on_workers_dev()? else { return Ok(None) };
    if is_on_workers_dev {
        let subdomain = accounts::subdomain(worker.api, worker.account)?;
        addresses
            .extend(subdomain.map(|subdomain| Domain::on_workers_dev(worker.name, &subdomain)));
    }
    Ok(Some(addresses))
}
