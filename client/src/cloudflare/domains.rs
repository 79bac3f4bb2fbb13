//! The owner's own domains, which Cloudflare calls custom domains. It makes their DNS records and
//! certificates itself.

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::json;
use ureq::http::Method;

use super::api::Call;
use super::error::{Error, if_told};
use super::names::Domain;
use super::worker::Worker;

/// A domain that a Worker is to answer at. Its zone has to be in the same account.
#[derive(Debug, Clone, Serialize)]
pub struct Origin {
    /// The domain.
    pub hostname: Domain,
    /// Its zone, if the owner has named that by its id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone_id: Option<String>,
    /// Its zone, if the owner has named that by its domain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone_name: Option<String>,
}

/// A domain that leads somewhere else now.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Conflict {
    /// The domain.
    pub domain: String,
    /// The Worker that has it. Without one, it has a DNS record.
    pub worker: Option<String>,
}

/// What giving a Worker its domains would do.
#[derive(Debug, Default)]
pub struct Preview {
    /// The domains that no Worker has yet.
    pub added: Vec<String>,
    /// What stands in the way.
    pub conflicts: Vec<Conflict>,
}

#[derive(Deserialize)]
struct Changeset {
    added: Vec<Change>,
    updated: Vec<Change>,
    conflicting: Vec<Change>,
}

#[derive(Deserialize)]
struct Change {
    #[serde(default)]
    id: String,
    hostname: String,
    #[serde(default)]
    modified: bool,
}

#[derive(Deserialize)]
struct Attachment {
    hostname: String,
    service: String,
}

/// What giving `worker` these `origins` would do. It changes nothing.
pub fn preview(worker: Worker<'_>, origins: &[Origin]) -> Result<Preview, Error> {
    const ACTION: &str = "check the domain";
    let path = worker.path("/domains/changeset?replace_state=true");
    let call = Call::new(ACTION, Method::POST, path).with_json(&origins);
    let Changeset { added, updated, conflicting } = worker.api.call(&call)?;
    let record = |change: Change| Conflict { domain: change.hostname, worker: None };
    let mut conflicts: Vec<_> = conflicting.into_iter().map(record).collect();
    for change in updated.into_iter().filter(|change| change.modified) {
        let id: String = url::form_urlencoded::byte_serialize(change.id.as_bytes()).collect();
        let path = worker.path_in_account(&format!("domains/records/{id}"));
        let Attachment { hostname, service } = worker.api.call(&Call::get(ACTION, path))?;
        if service != worker.name.as_str() {
            conflicts.push(Conflict { domain: hostname, worker: Some(service) });
        }
    }
    Ok(Preview { added: added.into_iter().map(|change| change.hostname).collect(), conflicts })
}

/// Makes `origins` the only domains of `worker`. Cloudflare refuses to take one from another Worker
/// or from a DNS record, unless that kind of conflict is among those `to_replace`.
pub fn attach(
    worker: Worker<'_>,
    origins: &[Origin],
    to_replace: &[Conflict],
) -> Result<(), Error> {
    let body = json!({
        "origins": origins,
        "override_scope": true,
        "override_existing_origin": to_replace.iter().any(|conflict| conflict.worker.is_some()),
        "override_existing_dns_record": to_replace.iter().any(|conflict| conflict.worker.is_none()),
    });
    let call = Call::new("attach the domain", Method::PUT, worker.path("/domains/records"));
    worker.api.call::<IgnoredAny>(&call.with_json(&body)).map(drop)
}

/// The domains that `worker` has now, if Cloudflare says.
pub fn attached(worker: Worker<'_>) -> Result<Option<Vec<Domain>>, Error> {
    let path = worker.path_in_account(&format!("domains?service={}", worker.name));
    let call = Call::get("list the Worker's domains", path);
    let Some(all) = if_told(worker.api.call::<Vec<Attachment>>(&call))? else { return Ok(None) };
    let own = all.into_iter().filter(|attachment| attachment.service == worker.name.as_str());
    Ok(Some(own.filter_map(|attachment| attachment.hostname.parse().ok()).collect()))
}
