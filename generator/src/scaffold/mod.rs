//! The files that connect a profile to its host: `wrangler.toml` and the GitHub Actions workflows.
//! A file that is there already belongs to the owner, and is replaced only at their word.

mod template;
pub(crate) mod workflow;
pub(crate) mod wrangler;
pub(crate) mod wrangler_edits;

use vault::diagnostic::{Error, Report};
use vault::folder::Folder;
use vault::lock::Lock;
use vault::names::WRANGLER;
use vault::settings::profile::{self, Profile};
use vault::{disk, git};

use self::workflow::{Installs, Releases, Workflow, WorkflowText};

/// Writes those of the host's files that are missing, and returns their paths.
pub(crate) fn write_missing(
    project: &Folder,
    releases: Releases,
    lock: &Lock,
) -> Result<Vec<String>, Error> {
    let mut report = Report::default();
    let Profile { person, settings, .. } = Profile::read(&project.content(), &mut report);
    report.finish(&mut Vec::new())?;
    let mut files = Vec::new();
    // With the hook, a workflow would only fail at each push, for lack of its secrets.
    if !git::push_hook::is_installed(project).unwrap_or(false) {
        // A site below a path has a route, which only wrangler can set.
        let needs_node = settings.host.has_edge() && settings.url.as_url().path() != "/";
        let installs = Installs { releases, needs_node };
        let text = Workflow::Deploy.text(settings.host, &current_branch(project), installs);
        files.push((Workflow::Deploy.path(), text));
    }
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

/// Writes `workflow` afresh, for the same branch as before. One that was there is kept beside it,
/// with `.old` at the end of its name. Returns the paths that it wrote.
pub(crate) fn write_workflow(
    project: &Folder,
    workflow: Workflow,
    installs: Installs,
) -> Result<Vec<String>, Error> {
    let lock = Lock::take(project)?;
    let present = read_workflow(project, workflow);
    let branch = present.as_ref().and_then(WorkflowText::branch);
    let branch = branch.unwrap_or_else(|| current_branch(project));
    let text = workflow.text(profile::settings(project)?.host, &branch, installs);
    let kept = present.map(|present| (format!("{}.old", workflow.path()), present.0));
    let files: Vec<_> = kept.into_iter().chain([(workflow.path().into(), text)]).collect();
    for (path, text) in &files {
        lock.write(&project.root().join(path), text.as_bytes())?;
    }
    Ok(files.into_iter().map(|(path, _)| path).collect())
}

/// The text of `workflow`, if it is there.
pub(crate) fn read_workflow(project: &Folder, workflow: Workflow) -> Option<WorkflowText> {
    let bytes = disk::read(&project.root().join(workflow.path())).ok()?;
    Some(WorkflowText(String::from_utf8_lossy(&bytes).into()))
}

fn current_branch(project: &Folder) -> String {
    git::run::branch(project).unwrap_or("main".into())
}
