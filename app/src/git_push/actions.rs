//! Having GitHub Actions deploy: a private repository, its secrets and the workflow.
//!
//! It commits and pushes nothing, since only the owner knows what in the folder is ready for that.
//! Each step finds what an earlier run has done, so it can be run again.

use signpost_client::cloudflare::{AccountId, Token};
use signpost_generator::{Host, Project, Releases, Workflow};
use vault::folder::Folder;
use vault::git::{push_hook, run};
use vault::home::SECRET_VARIABLE;

use super::github::{GitHub, Remote};
use crate::profile;
use crate::publish::ProgramError;
use crate::publish::credentials::{ACCOUNT_VARIABLE, Credentials, TOKEN_VARIABLE};
use crate::session::Session;

/// Why Actions were not set up.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// `gh` is missing, or not signed in.
    #[error(
        "this takes GitHub's tool `gh`, signed in\n  ╰─ Install it and run `gh auth login`, or use `--git-push hook`."
    )]
    NotSignedIn,
    /// This program does not know where its packages are.
    #[error(
        "this signpost is not from a release, so a workflow would have none to download\n  \
         ╰─ Install a release, or use `--git-push hook`."
    )]
    NoReleases,
    /// The profile is not a repository of its own.
    #[error(
        "GitHub runs only the workflows at the top of a repository, and the profile is not there\n  ╰─ Use `--git-push hook`."
    )]
    NotAtTheTop,
    /// There is no token to give to GitHub.
    #[error(
        "this machine has no token and account for Cloudflare\n  ╰─ Run `signpost go-live` first."
    )]
    NoToken,
    /// GitHub did not make the repository.
    #[error("{0}\n  ╰─ If the name is taken, give another with --repository.")]
    NotCreated(ProgramError),
    /// A repository was named, and the remote at this address is another.
    #[error(
        "there is a remote origin already, {0}\n  \
         ╰─ Leave out --repository to use it, or run `git remote remove origin` to make a new one."
    )]
    OtherRemote(String),
    /// The remote at this address may not get the secret.
    #[error(
        "the remote origin, {0}, is not a private repository of yours on GitHub, so it does not get your secret\n  \
         ╰─ `git remote remove origin` lets Signpost make one. Or use `--git-push hook`."
    )]
    UnfitRemote(String),
    /// A secret could not be set.
    #[error("{0}\n  ╰─ Not all secrets are set. Run this command again to carry on.")]
    SecretNotSet(ProgramError),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

/// A repository whose next push deploys.
#[derive(Debug)]
pub struct Ready {
    /// Its page on GitHub.
    pub url: String,
    /// The branch that publishes.
    pub branch: String,
    /// The paths of the workflows that were written, and of the copies of earlier ones.
    pub written: Vec<String>,
}

/// Whether there is all that [`set_up`] needs, as far as can be told without changing anything.
pub fn is_possible(project: &Project, releases: Releases) -> bool {
    check(project, releases).is_ok()
}

/// Whether the repository on GitHub has every secret that the workflow needs.
pub fn is_set_up(project: &Project, host: Host) -> bool {
    let needed = needed_secrets(project, host);
    let has_all = |set: Vec<String>| needed.iter().all(|name| set.iter().any(|set| set == name));
    GitHub(project).names_of("secret").is_some_and(has_all)
}

/// The address of the remote `origin`, which [`set_up`] uses if there is one.
pub fn origin(project: &Project) -> Option<String> {
    run::text(&Folder::at(project.root().into()), &["config", "remote.origin.url"]).ok()
}

/// The names of the secrets that the workflow needs.
pub(crate) fn needed_secrets(project: &Project, host: Host) -> Vec<&'static str> {
    let mut names = Vec::from_iter((!is_site_committed(project)).then_some(SECRET_VARIABLE));
    if host == Host::Cloudflare {
        names.extend([TOKEN_VARIABLE, ACCOUNT_VARIABLE]);
    }
    names
}

/// Gives the repository at `origin` its secrets and the workflow. If there is no such remote, it
/// makes a private repository called `name`, or else as the profile's folder is.
pub fn set_up(session: &Session, name: Option<&str>, releases: Releases) -> Result<Ready, Error> {
    let project = session.project();
    let folder = Folder::at(project.root().into());
    check(project, releases)?;
    let host = session.settings()?.host();
    let cloudflare = (host == Host::Cloudflare).then(|| cloudflare_access(session)).transpose()?;
    let remote = find_or_create(project, name, host)?;
    set_secrets(session, &remote, cloudflare.as_ref()).map_err(Error::SecretNotSet)?;
    if host != Host::Cloudflare && remote.is_private {
        session.sink().warn(
            "GitHub Pages is free only for a public repository, and this one is private\n  \
             ╰─ It takes a paid plan of GitHub's. Cloudflare is free with a private one.",
        );
    }
    let written = write_workflows(project, releases)?;
    // Otherwise each push would deploy twice.
    push_hook::remove(&folder).map_err(signpost_generator::Error::from)?;
    let branch = project.workflow(Workflow::Deploy).and_then(|text| text.branch());
    let branch = branch.or_else(|| run::branch(&folder)).unwrap_or("main".into());
    Ok(Ready { url: remote.url, branch, written })
}

/// Whether the built site is in git. The workflow then deploys that, and needs no secret.
fn is_site_committed(project: &Project) -> bool {
    let marker = format!("site/{}", hosting::path::MARKER);
    run::text(&Folder::at(project.root().into()), &["ls-files", "--error-unmatch", &marker]).is_ok()
}

fn check(project: &Project, releases: Releases) -> Result<(), Error> {
    if releases == Releases::InVariable {
        return Err(Error::NoReleases);
    }
    if !project.root().join(".git").exists() {
        return Err(Error::NotAtTheTop);
    }
    if GitHub(project).is_signed_in() { Ok(()) } else { Err(Error::NotSignedIn) }
}

/// Gives `remote` the profile's secret unless the workflow needs none, and `cloudflare` if any.
fn set_secrets(
    session: &Session,
    remote: &Remote,
    cloudflare: Option<&(Token, AccountId)>,
) -> Result<(), ProgramError> {
    let github = GitHub(session.project());
    if !is_site_committed(session.project()) {
        github.set_secret(remote, SECRET_VARIABLE, &session.owner().secret().expose())?;
    }
    if let Some((token, account)) = cloudflare {
        github.set_secret(remote, TOKEN_VARIABLE, token.expose())?;
        github.set_secret(remote, ACCOUNT_VARIABLE, &account.to_string())?;
    }
    Ok(())
}

fn cloudflare_access(session: &Session) -> Result<(Token, AccountId), Error> {
    match Credentials::find(session.project(), session.home())? {
        Some(Credentials { token, account: Some(account) }) => Ok((token, account)),
        _ => Err(Error::NoToken),
    }
}

fn find_or_create(project: &Project, name: Option<&str>, host: Host) -> Result<Remote, Error> {
    match (origin(project), name) {
        (None, _) => {
            let folder = project.root().file_name().unwrap_or_default().to_string_lossy();
            GitHub(project).create_private(name.unwrap_or(&folder)).map_err(Error::NotCreated)?;
        }
        // An earlier run may have made just this one.
        (Some(address), Some(name)) if !is_called(&address, name) => {
            return Err(Error::OtherRemote(address));
        }
        _ => {}
    }
    let address = origin(project).unwrap_or_default();
    // On the free plan, GitHub Pages takes a public repository.
    let is_fit =
        |remote: &Remote| remote.is_own() && (remote.is_private || host != Host::Cloudflare);
    GitHub(project).remote(&address).filter(is_fit).ok_or(Error::UnfitRemote(address))
}

/// Whether the repository at `address` has `name`, which may start with its owner's.
fn is_called(address: &str, name: &str) -> bool {
    let path = address.trim_end_matches('/').trim_end_matches(".git");
    path.strip_suffix(name).is_some_and(|start| start.ends_with(['/', ':']))
}

/// Sees to it that there is a workflow that deploys, and that each one works as it is.
fn write_workflows(project: &Project, releases: Releases) -> Result<Vec<String>, Error> {
    let mut written = Vec::new();
    for workflow in [Workflow::Deploy, Workflow::Pull] {
        let is_due = match project.workflow(workflow) {
            Some(text) => text.is_outdated() || text.needs_variable(),
            None => workflow == Workflow::Deploy,
        };
        if is_due {
            written.extend(profile::write_workflow(project, workflow, releases)?);
        }
    }
    Ok(written)
}
