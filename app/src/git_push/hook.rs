//! The pre-push hook. It deploys the commit that is being pushed, and never the work tree.

use std::sync::Arc;

use signpost_generator::{Diagnostic, Home, Project};
use vault::folder::Folder;
use vault::git::repository::Repository;
use vault::git::{push_hook, run};
use vault::lock::Lock;
use vault::push::{self, Update};

use crate::publish::deploy::{self, Deployed, Options};
use crate::publish::worker::Bundle;
use crate::sink::Sink;
use crate::wording::count;

/// Why the hook stops a push.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The commit may not be deployed, or could not be checked out.
    #[error("Nothing was deployed.")]
    Refused(#[from] signpost_generator::Error),
    /// The deploy failed.
    #[error("{0}")]
    Failed(#[from] deploy::Error),
}

/// A push, as the hook hears of it.
pub struct Push<'a> {
    /// The branch that publishes.
    pub branch: &'a str,
    /// The name or the address of the remote.
    pub remote: &'a str,
    /// The hook's input, which has a line for each reference.
    pub updates: &'a str,
    /// How git was started, if that is known.
    pub command_line: &'a str,
}

/// Installs the hook for the branch that is checked out, and returns that branch.
pub fn install(project: &Project) -> Result<String, signpost_generator::Error> {
    let folder = folder_of(project);
    Repository::of(&folder)?.ok_or_else(run::no_repository)?;
    let branch = run::branch(&folder).ok_or_else(|| {
        Diagnostic::new("no branch is checked out").fix("Switch to the one that is to publish.")
    })?;
    push_hook::install(&folder, &branch)?;
    Ok(branch)
}

/// Whether a hook in this clone deploys `project`.
pub fn is_installed(project: &Project) -> bool {
    push_hook::is_installed(&folder_of(project)).unwrap_or(false)
}

/// Deploys what `push` brings to the publishing branch. `None` if it is not a push that publishes.
pub fn deploy(
    project: &Project,
    home: &Home,
    sink: &Arc<dyn Sink>,
    bundle: Bundle,
    push: &Push<'_>,
) -> Result<Option<Deployed>, Error> {
    let Some(update) = Update::of_branch(push.branch, push.updates) else { return Ok(None) };
    // The lock is held to the end, so that no reader is removed between the check and the deploy.
    let Some((pushed, lock)) = check_out(project, &update, push, &**sink)? else {
        return Ok(None);
    };
    // As in the workflow, a site that is committed is deployed as it is.
    let is_prebuilt = pushed.site().join(hosting::path::MARKER).exists();
    let options = Options { is_prebuilt, ..Options::default() };
    let deployed = deploy::run(&pushed, home, sink, bundle, options)?;
    drop(lock);
    // The deploy may have asked the owner to commit what it added to the copy's `wrangler.toml`.
    // A failure to add that here too is no reason to stop a push that is live.
    let _ = project.complete_wrangler();
    Ok(Some(deployed))
}

/// The profile as `update` has it, if that is to be deployed.
fn check_out(
    project: &Project,
    update: &Update,
    push: &Push<'_>,
    sink: &dyn Sink,
) -> Result<Option<(Project, Lock)>, signpost_generator::Error> {
    let Push { branch, remote, command_line, .. } = *push;
    let folder = folder_of(project);
    let repository = Repository::of(&folder)?.ok_or_else(run::no_repository)?;
    if push::is_dry_run(command_line) {
        sink.note("Nothing is deployed in a dry run.");
        return Ok(None);
    }
    if !push::is_upstream(&repository, branch, remote) {
        sink.note(&format!("Nothing is deployed, because {branch} follows another remote."));
        return Ok(None);
    }
    if !update.is_fast_forward(&repository) {
        sink.warn(&format!(
            "nothing is deployed, because this push lacks commits that the remote's {branch} has\n  \
             ╰─ They may remove a reader. Run `git pull`, or `signpost deploy` if you meant to drop them."
        ));
        return Ok(None);
    }
    let lock = Lock::take(&folder)?;
    update.check_keyring(&repository, &folder)?;
    update.check_withdrawn(&repository, &folder)?;
    let left_out = update.left_out(&repository, &folder)?;
    if let Some(first) = left_out.first() {
        sink.warn(&format!(
            "the commit is deployed without your changes to {}, such as {first}\n  \
             ╰─ If you have deployed those by hand, this undoes them. Commit them, and push again.",
            count(left_out.len(), "file")
        ));
    }
    let copy = update.check_out(&repository, &folder, &lock)?;
    Ok(Some((Project::find(copy.root())?, lock)))
}

fn folder_of(project: &Project) -> Folder {
    Folder::at(project.root().into())
}
