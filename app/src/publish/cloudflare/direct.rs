//! Deploying through Cloudflare's API, with no other program.

use std::sync::atomic::{AtomicUsize, Ordering};

use hosting::path;
use rayon::prelude::*;
use signpost_client::cloudflare::assets::{self, Asset, Progress};
use signpost_client::cloudflare::script::{Module, Script, Serving};
use signpost_client::cloudflare::{self, Worker};
use vault::disk;

use super::config::Config;
use super::destination;
use super::error::Error;
use super::survey::Survey;
use super::upload::Upload;
use crate::publish::{files, worker};
use crate::wording::count;

/// Returns the addresses that the site went to.
pub(super) fn deploy(upload: &Upload<'_>, survey: &Survey<'_>) -> Result<Vec<String>, Error> {
    let Survey { worker, config, .. } = *survey;
    if config.uses_workers_dev() && survey.on_workers_dev.is_none() {
        return Err(Error::NoSubdomain);
    }
    let destinations: Vec<_> = survey.destinations().map(ToString::to_string).collect();
    destination::compare(upload.url, &destinations, upload.sink)?;
    survey.check_live_site(upload)?;
    let script = script(upload, config)?;
    if upload.is_dry_run {
        return Ok(destinations);
    }
    let receipt = upload_files(upload, worker)?;
    // That may have taken long enough for another clone to deploy a removal.
    survey.check_live_site(upload)?;
    survey.publish_with_domains(upload.replaces, || {
        worker.publish(&script, &receipt).map_err(|error| match error.code() {
            Some(cloudflare::Error::NO_SUBDOMAIN) => Error::NoSubdomain,
            _ => error.into(),
        })
    })?;
    // This comes last, so that a site which moves to a domain is never without an address.
    worker.set_workers_dev(config.uses_workers_dev(), config.preview_urls)?;
    Ok(destinations)
}

/// Returns Cloudflare's receipt for all of the site's files.
fn upload_files(upload: &Upload<'_>, worker: Worker<'_>) -> Result<String, Error> {
    let site = upload.project.site();
    let assets = files::assets(&site)?.into_par_iter().map(|path| Asset::read(&site, path));
    let assets: Vec<_> = assets.collect::<Result<_, _>>()?;
    let changed = AtomicUsize::new(0);
    let on_progress = |progress: Progress| {
        changed.fetch_max(progress.files, Ordering::Relaxed);
        upload.sink.upload_progress(progress);
    };
    let receipt = assets::upload(worker, &assets, &on_progress)?;
    let changed = changed.into_inner();
    upload.sink.note(&format!(
        "Uploaded {}; the site has {}",
        count(changed, "new file"),
        assets.len()
    ));
    Ok(receipt)
}

fn script(upload: &Upload<'_>, config: &Config) -> Result<Script, Error> {
    let module = |name| disk::read(&upload.code.join(name)).map(|bytes| Module { name, bytes });
    let rules = |name| {
        let bytes = disk::read_if_present(&upload.project.site().join(name));
        bytes.map(|bytes| bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    };
    Ok(Script {
        main: module(worker::MAIN)?,
        wasm: module(worker::WASM)?,
        compatibility_date: config.compatibility_date.clone(),
        compatibility_flags: config.compatibility_flags.clone(),
        objects: config.durable_objects.bindings.clone(),
        migrations: config.migrations.clone(),
        code_update_strategy: config.durable_objects.code_update_strategy,
        observability: config.observability,
        assets_binding: config.assets.binding.clone(),
        serving: Serving {
            run_worker_first: config.assets.run_worker_first.clone(),
            not_found_handling: config.assets.not_found_handling.clone(),
            html_handling: config.assets.html_handling.clone(),
            headers: rules(path::HEADERS)?,
            redirects: rules(path::REDIRECTS)?,
        },
    })
}
