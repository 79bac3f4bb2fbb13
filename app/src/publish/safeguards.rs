//! What has to hold before a site goes live. Most of it keeps a stale clone or a stale build from
//! giving a removed reader their access back.

use hosting::{Marker, path};
use signpost_client::{Http, VisitOptions, live_marker, remote};
use signpost_generator::{Diagnostic, Host, Project, Settings};
use url::Url;

use super::files;
use crate::session::now;
use crate::verify;
use crate::wording::count;

/// Why a site may not go live.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The git upstream has newer commits.
    #[error(
        "this checkout is behind its git upstream, which may have a removal; run `git pull` first"
    )]
    BehindUpstream,
    /// The git upstream could not be asked.
    #[error(
        "cannot tell whether this checkout is behind its upstream: {0}\n  ╰─ --skip-upstream-check deploys all the same."
    )]
    UpstreamUnknown(signpost_generator::Error),
    /// There is no site to deploy.
    #[error("there is no built site in site/; run `signpost build` where the secret is")]
    NotBuilt,
    /// The content, the keyring or the host has changed since the site was built.
    #[error(
        "site/ was not built from this content and keyring, and may show what was withdrawn since\n  ╰─ {}",
        if *is_for_git { REBUILD_FOR_GIT } else { REBUILD }
    )]
    Stale {
        /// Whether the site was built to be committed, and so names its sources.
        is_for_git: bool,
    },
    /// The site is over a limit of its host.
    #[error("{0}")]
    TooLarge(Diagnostic),
    /// A client that reads the site finds a fault in it.
    #[error("site/ has a fault, in {subject}: {problem}; build it again")]
    Faulty {
        /// The document or post.
        subject: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The site tells apps to take its key from DNS, which does not have it.
    #[error(
        "the profile's key is not in DNS, so no app could read this site\n  \
         ╰─ Publish the record that `signpost key dns` prints, or turn `key_in_dns` off."
    )]
    KeyNotInDns,
    /// The live site has this many removals that the built one lacks.
    #[error(
        "the live site has {} that this checkout lacks, and a deploy would give that access back\n  \
         ╰─ Run `signpost pull`, commit what it restores, and deploy again.",
        count(*.0, "removal")
    )]
    UndoesRemovals(usize),
    /// The live site has this many grants that the keyring lacks.
    #[error(
        "the live site has {} that this checkout lacks, so a removal could miss a key that a reader was given\n  \
         ╰─ Run `signpost pull`, commit what it restores, and deploy again.",
        count(*.0, "grant")
    )]
    ForgetsGrants(usize),
    /// The live site could not be asked for its removals.
    #[error(
        "cannot tell whether this deploy would undo a removal: {0}\n  \
         ╰─ If nothing is live there yet, or you are sure, use --skip-live-check."
    )]
    RemovalsUnknown(signpost_client::Error),
    /// The site's folder could not be listed.
    #[error("{0}")]
    Files(#[from] walkdir::Error),
    /// The site could not be read as a profile.
    #[error("{0}")]
    Unreadable(#[from] verify::Error),
    /// The profile's files could not be read.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

const REBUILD: &str =
    "Run `signpost build` again. For a site that goes into git, delete site/.gitignore first.";
const REBUILD_FOR_GIT: &str =
    "Run `signpost build` where the secret is, and commit all of content/ and site/ together.";

/// Fails if the git upstream has commits that this checkout lacks.
pub(crate) fn check_upstream(project: &Project) -> Result<(), Error> {
    let is_behind = project.is_behind_upstream().map_err(Error::UpstreamUnknown)?;
    if is_behind { Err(Error::BehindUpstream) } else { Ok(()) }
}

/// Checks that `site/` is this profile's as it is now, fits the host, and reads without a fault.
/// Returns its marker.
pub(crate) fn check_site(project: &Project, settings: &Settings) -> Result<Marker, Error> {
    let site = project.site();
    let marker = files::marker(&site).ok_or(Error::NotBuilt)?;
    let is_for_an_edge = site.join(path::MANIFEST).exists();
    if !project.is_current(&marker)? || is_for_an_edge != (settings.host() == Host::Cloudflare) {
        return Err(Error::Stale { is_for_git: marker.sources.is_some() });
    }
    if let Some(excess) = settings.limits().excesses(&files::sizes(&site)?).into_iter().next() {
        return Err(Error::TooLarge(excess));
    }
    let visit = verify::folder(&site, VisitOptions::default())?;
    match visit.faults.into_iter().next() {
        Some(fault) => Err(Error::Faulty { subject: fault.subject, problem: fault.problem }),
        None => Ok(marker),
    }
}

/// Fails if `site/` points to DNS for its key, and DNS does not answer with that key.
pub(super) fn check_key_in_dns(project: &Project, settings: &Settings) -> Result<(), Error> {
    let Some(key) = verify::key_for_browsers(&project.site()) else { return Ok(()) };
    let is_published = remote::key_in_dns(settings.url().as_url()).is_ok_and(|found| found == key);
    if is_published { Ok(()) } else { Err(Error::KeyNotInDns) }
}

/// Fails if the live site at `url` has a removal or a grant that the one `built` in `project` lacks.
pub(super) fn check_removals(project: &Project, url: &Url, built: &Marker) -> Result<(), Error> {
    let live = live_marker(&Http::default(), url, now()).map_err(Error::RemovalsUnknown)?;
    live.map_or(Ok(()), |live| check_successor(project, &live, built))
}

/// Fails if the site `built` in `project` knows less of the keyring than the `earlier` one.
pub(super) fn check_successor(
    project: &Project,
    earlier: &Marker,
    built: &Marker,
) -> Result<(), Error> {
    match (earlier.removals_missing_from(built), project.grants_missing(earlier)?) {
        (0, 0) => Ok(()),
        (0, forgotten) => Err(Error::ForgetsGrants(forgotten)),
        (undone, _) => Err(Error::UndoesRemovals(undone)),
    }
}

/// `checked`, but for a live site that could not be asked, if the owner `skips` that check.
pub(super) fn unless_skipped(checked: Result<(), Error>, skips: bool) -> Result<(), Error> {
    match checked {
        Err(Error::RemovalsUnknown(_)) if skips => Ok(()),
        checked => checked,
    }
}

#[cfg(test)]
mod tests {
    use signpost_generator::BuildOptions;

    use super::{Error, check_site};
    use crate::publish::build;
    use crate::readers;
    use crate::testing::TestProfile;

    #[test]
    fn a_site_passes_only_if_it_was_built_after_the_last_removal() {
        let alice = TestProfile::new();
        let session = &alice.session;
        let check = || check_site(session.project(), &session.settings().unwrap());
        assert!(matches!(check(), Err(Error::NotBuilt)));

        session.owner().add_reader("Gran", &["family"]).unwrap();
        build::run(session, BuildOptions::at(session.now())).unwrap();
        check().unwrap();

        readers::remove(session, "Gran", None).unwrap();
        assert!(matches!(check(), Err(Error::Stale { is_for_git: false })));
    }
}
