//! The files that connect a profile to its host: `wrangler.toml` and the GitHub Actions workflows.
//! A file that is there already belongs to the owner, and is never replaced.

mod template;
mod workflow;
pub(crate) mod wrangler;
pub(crate) mod wrangler_edits;

use vault::diagnostic::{Error, Report};
use vault::folder::Folder;
use vault::git;
use vault::lock::Lock;
use vault::names::WRANGLER;
use vault::settings::profile::Profile;

const DEPLOY_WORKFLOW: &str = ".github/workflows/deploy.yml";
const PULL_WORKFLOW: &str = ".github/workflows/pull.yml";

/// Writes those of the host's files that are missing, and returns their paths.
pub(crate) fn write_missing(project: &Folder, lock: &Lock) -> Result<Vec<String>, Error> {
    let mut report = Report::default();
    let Profile { person, settings, .. } = Profile::read(&project.content(), &mut report);
    report.finish(&mut Vec::new())?;
    let branch = git::run::branch(project).unwrap_or("main".into());
    let mut files = vec![(DEPLOY_WORKFLOW, workflow::for_deploys(settings.host, &branch))];
    if settings.host.has_edge() {
        let name = person.name.unwrap_or_default();
        files.push((WRANGLER, wrangler::text(&name, &settings.url)));
        files.push((".gitignore", ".wrangler/\n".into()));
    }
    files.retain(|(path, _)| !project.root().join(path).exists());
    for (path, text) in &files {
        lock.write(&project.root().join(path), text.as_bytes())?;
    }
    Ok(files.into_iter().map(|(path, _)| path.into()).collect())
}

/// Writes the workflow that pulls on a schedule, if it is missing, and returns its path.
pub(crate) fn write_pull_workflow(project: &Folder) -> Result<Option<String>, Error> {
    let lock = Lock::take(project)?;
    let file = project.root().join(PULL_WORKFLOW);
    if file.exists() {
        return Ok(None);
    }
    lock.write(&file, workflow::for_pulls().as_bytes())?;
    Ok(Some(PULL_WORKFLOW.into()))
}

/// Whether the workflow that deploys on a push is there.
pub(crate) fn has_workflow(project: &Folder) -> bool {
    project.root().join(DEPLOY_WORKFLOW).exists()
}
