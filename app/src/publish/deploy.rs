//! Deploying: building the site, checking it, and handing it to its host.

use std::sync::Arc;

use signpost_generator::{BuildOptions, Home, Host, Project};
use vault::bucket::BucketSettings;

use super::arrival::{self, Arrival, Wait};
use super::cloudflare::{self, Replaces, Upload};
use super::credentials::Credentials;
use super::delivery::{self, Delivery};
use super::worker::{self, Bundle};
use super::{build, ended_links, notifying, safeguards};
use crate::session::Session;
use crate::sink::Sink;
use crate::{live, messages};

/// How to deploy. The default builds, makes every check, and publishes.
#[derive(Debug, Clone, Copy, Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a choice of its own")]
pub struct Options {
    /// Do everything but publish.
    pub is_dry_run: bool,
    /// Deploy `site/` as it is, which takes no secret.
    pub is_prebuilt: bool,
    /// Go on if the live site cannot be asked for its removals, and do not ask DNS for the key.
    pub skips_live_check: bool,
    /// Go on if the git upstream cannot be asked for newer commits.
    pub skips_upstream_check: bool,
    /// Notify no reader of what this deploy brings.
    pub is_quiet: bool,
    /// How long to wait until Cloudflare serves the new site.
    pub wait: Wait,
    /// What the owner has agreed to replace at Cloudflare.
    pub replaces: Replaces,
}

/// A site that is with its host, or after a dry run is ready for it.
#[derive(Debug)]
pub struct Deployed {
    /// Its address.
    pub url: String,
    /// Its kind of host. A static one gets the site through the branch `gh-pages`.
    pub host: Host,
}

/// Why a site was not deployed. The live site is whole: the old one, or the new.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `wrangler.toml` does not fit, git's stash holds a record of the keyring, or the push failed.
    #[error("Nothing was deployed.")]
    NotDeployed(#[source] signpost_generator::Error),
    /// The profile has no address.
    #[error("{0}")]
    Address(#[from] live::Error),
    /// The site could not be built.
    #[error("{0}")]
    Build(#[from] build::Error),
    /// The site may not go live.
    #[error("{0}")]
    Refused(#[from] safeguards::Error),
    /// The site is prebuilt, and the keys of its bucket are sealed.
    #[error(
        "A profile with a bucket is deployed only where its secret is, even if the site is prebuilt."
    )]
    BucketNeedsSecret(#[source] signpost_generator::Error),
    /// The bucket does not have just the site's media.
    #[error("{0}")]
    Bucket(#[from] delivery::Error),
    /// The Worker could not be installed.
    #[error("{0}")]
    Worker(#[from] worker::Error),
    /// The upload to Cloudflare failed.
    #[error("{0}")]
    Upload(#[from] cloudflare::Error),
    /// The site was uploaded, and is not served yet.
    #[error("{0}")]
    Late(#[from] arrival::Late),
    /// The profile could not be opened.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// Deploys `project`, on Cloudflare with the Worker in `bundle`. It takes no [`Session`], because
/// a prebuilt site is deployed where there is no secret.
pub fn run(
    project: &Project,
    home: &Home,
    sink: &Arc<dyn Sink>,
    bundle: Bundle,
    options: Options,
) -> Result<Deployed, Error> {
    let has_edge = live::has_edge(&project.settings()?);
    let credentials = if has_edge { Credentials::find(project, home)? } else { None };
    run_with(credentials.as_ref(), project, home, sink, bundle, options)
}

/// Like [`run`], with these `credentials` in place of those in the environment or in `home`.
pub(crate) fn run_with(
    credentials: Option<&Credentials>,
    project: &Project,
    home: &Home,
    sink: &Arc<dyn Sink>,
    bundle: Bundle,
    options: Options,
) -> Result<Deployed, Error> {
    let settings = project.settings()?;
    live::require_address(&settings)?;
    let owner = match (options.is_prebuilt, BucketSettings::are_in(&project.content())) {
        (false, _) => Some(project.unlock(home)?),
        (true, true) => Some(project.unlock(home).map_err(Error::BucketNeedsSecret)?),
        (true, false) => None,
    };
    let session = owner.map(|owner| Session::new(owner, home.clone(), Arc::clone(sink)));
    let has_edge = live::has_edge(&settings);

    if has_edge {
        prepare_wrangler(project, &**sink)?;
    }
    match safeguards::check_upstream(project) {
        Err(safeguards::Error::UpstreamUnknown(_)) if options.skips_upstream_check => {}
        checked => checked?,
    }
    project.check_stash().map_err(Error::NotDeployed)?;
    let mut delivery = None;
    if let Some(session) = &session {
        if has_edge && !options.skips_live_check {
            ended_links::warn_of_new_keys(session);
        }
        if options.is_prebuilt {
            // It is built again only to learn its media, which must not publish other content.
            safeguards::check_site(project, &settings)?;
        }
        let how = BuildOptions::at(session.now());
        let built = build::run(session, how.clone())?;
        sink.note(&format!("Built {}", build::summary(&built)));
        delivery = Delivery::of(session, how, built)?.filter(|_| !options.is_dry_run);
    }
    let mut marker = safeguards::check_site(project, &settings)?;
    if !options.skips_live_check {
        safeguards::check_key_in_dns(project, &settings)?;
    }
    if let Some(delivery) = &mut delivery
        && delivery.upload(&marker)?
    {
        marker = safeguards::check_site(project, &settings)?;
    }

    let arrival = Arrival::of(&project.site(), settings.url());
    // Gives whether the site was seen to arrive.
    let wait_for = |destinations: &[String]| match options.wait {
        Wait::AtMost(patience) if !options.is_dry_run => {
            arrival.wait(patience, destinations, &**sink).map(|()| true)
        }
        _ => Ok(false),
    };
    let arrived = if has_edge {
        let code = worker::folder(project)?;
        worker::install(bundle, &code, home, &**sink)?;
        notifying::mark(&project.site(), options.is_quiet).map_err(Error::NotDeployed)?;
        let upload = Upload {
            project,
            url: settings.url(),
            marker: &marker,
            code: &code,
            sink: &**sink,
            is_dry_run: options.is_dry_run,
            skips_live_check: options.skips_live_check,
            replaces: options.replaces,
        };
        let destinations = cloudflare::deploy(&upload, credentials)?;
        let arrived = wait_for(&destinations);
        if matches!(arrived, Ok(true)) {
            notifying::wake_edge(settings.url(), &**sink);
            session.iter().for_each(brief_edge);
        }
        arrived
    } else {
        let checked = safeguards::check_removals(project, settings.url().as_url(), &marker);
        safeguards::unless_skipped(checked, options.skips_live_check)?;
        if !options.is_dry_run {
            project.push_site(&marker).map_err(Error::NotDeployed)?;
        }
        // A static host is waited for only if the bucket has something to delete.
        if delivery.as_ref().is_some_and(Delivery::has_old_media) {
            wait_for(&["the branch gh-pages".into()])
        } else {
            Ok(false)
        }
    };
    match delivery {
        Some(delivery) if matches!(arrived, Ok(true)) => delivery.finish(&marker, &arrival)?,
        Some(delivery) => delivery.leave_unfinished(),
        None => {}
    }
    arrived?;
    Ok(Deployed { url: marker.url, host: settings.host() })
}

/// Tells the edge of a site that has arrived what no file of the site says.
fn brief_edge(session: &Session) {
    if live::tell_edge(session) {
        messages::restock(session);
    }
}

fn prepare_wrangler(project: &Project, sink: &dyn Sink) -> Result<(), Error> {
    project.check_wrangler().map_err(Error::NotDeployed)?;
    if project.complete_wrangler()? {
        sink.note("Added what this version of Signpost needs to wrangler.toml. Commit it.");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn a_profile_without_an_address_is_not_even_built() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let sink: Arc<dyn Sink> = alice.sink.clone();
        let refused =
            run(project, alice.session.home(), &sink, Bundle::Built(&[]), Options::default());
        assert!(matches!(refused, Err(Error::Address(live::Error::NoAddress))));
        assert!(!project.site().join(hosting::path::MARKER).exists());
    }
}
