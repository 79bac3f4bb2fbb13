//! Making a profile, and the files that its host and git need beside `content/`.

use std::path::{Path, PathBuf};

use signpost_generator::{Error, Home, Installs, NewProfile, Owner, Project, Releases, Workflow};
use vault::names::WRANGLER;

use crate::publish::cloudflare::config::Config;
use crate::sink::Sink;

/// A profile that was just made.
#[derive(Debug)]
pub struct Created {
    /// Its folder, as an absolute path.
    pub folder: PathBuf,
    /// The only copy of its secret, until the owner backs that up.
    pub secret_file: PathBuf,
}

/// Makes a profile in `folder`, and installs its new secret in `home`.
pub fn init(
    folder: &Path,
    new: &NewProfile,
    home: &Home,
    sink: &dyn Sink,
) -> Result<Created, Error> {
    let owner = sink.warnings_of(|warnings| Owner::init(folder, new, home, warnings))?;
    Ok(Created {
        folder: owner.project().root().into(),
        secret_file: home.secret_file(owner.secret()),
    })
}

/// Which of GitHub's workflows [`scaffold`] writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Workflows {
    /// The one that deploys on a push.
    Deploy,
    /// Also the one that pulls guest posts on a schedule.
    DeployAndPull,
}

/// Writes those of the host's files that are missing, and adds what is missing to `wrangler.toml`.
/// Returns the paths that it wrote.
pub fn scaffold(
    project: &Project,
    workflows: Workflows,
    releases: Releases,
) -> Result<Vec<String>, Error> {
    let mut paths = project.scaffold_for(releases)?;
    if project.complete_wrangler()? {
        paths.push(WRANGLER.into());
    }
    if workflows == Workflows::DeployAndPull && project.workflow(Workflow::Pull).is_none() {
        paths.extend(write_workflow(project, Workflow::Pull, releases)?);
    }
    Ok(paths)
}

/// The workflows that an earlier Signpost wrote, or that install an earlier one.
pub fn outdated_workflows(project: &Project) -> Vec<Workflow> {
    let is_outdated =
        |workflow: &Workflow| project.workflow(*workflow).is_some_and(|text| text.is_outdated());
    [Workflow::Deploy, Workflow::Pull].into_iter().filter(is_outdated).collect()
}

/// Replaces the [`outdated_workflows`], and keeps a copy of each. Returns the paths that it wrote.
pub fn update_workflows(project: &Project, releases: Releases) -> Result<Vec<String>, Error> {
    let mut paths = Vec::new();
    for workflow in outdated_workflows(project) {
        paths.extend(write_workflow(project, workflow, releases)?);
    }
    Ok(paths)
}

/// Writes `workflow` afresh, with Node.js if a deploy has to run wrangler. Returns the paths that it wrote.
pub(crate) fn write_workflow(
    project: &Project,
    workflow: Workflow,
    releases: Releases,
) -> Result<Vec<String>, Error> {
    let is_understood = Config::read(project).is_ok_and(|config| config.unsupported.is_none());
    let needs_node = project.root().join(WRANGLER).exists() && !is_understood;
    project.write_workflow(workflow, Installs { releases, needs_node })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn scaffolding_writes_only_what_is_missing() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let scaffold = || scaffold(project, Workflows::Deploy, Releases::InVariable).unwrap();
        assert!(scaffold().is_empty());
        std::fs::remove_file(project.root().join("wrangler.toml")).unwrap();
        assert_eq!(scaffold(), ["wrangler.toml"]);
    }

    #[test]
    fn an_updated_workflow_keeps_its_branch_and_leaves_a_copy() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let released = include_str!("../../tests/fixtures/workflow-v1.yml").replace("main", "live");
        alice.write(Workflow::Deploy.path(), &released);
        assert_eq!(outdated_workflows(project), [Workflow::Deploy]);

        let written = update_workflows(project, Releases::InVariable).unwrap();
        assert_eq!(std::fs::read_to_string(project.root().join(&written[0])).unwrap(), released);
        assert_eq!(project.workflow(Workflow::Deploy).unwrap().branch().unwrap(), "live");
        assert_eq!(outdated_workflows(project), []);
    }

    #[test]
    fn a_workflow_installs_node_only_for_a_setting_that_takes_wrangler() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let read = |path| std::fs::read_to_string(project.root().join(path)).unwrap();
        let has_node = || {
            write_workflow(project, Workflow::Deploy, Releases::InVariable).unwrap();
            read(Workflow::Deploy.path()).contains("setup-node")
        };
        assert!(!has_node());
        alice.write(WRANGLER, &(read(WRANGLER) + "\n[placement]\nmode = \"smart\"\n"));
        assert!(has_node());
    }

    #[test]
    fn a_workflow_that_the_hook_has_replaced_is_not_written_again() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        let folder = vault::folder::Folder::at(project.root().into());
        vault::git::push_hook::install(&folder, "main").unwrap();
        std::fs::remove_file(project.root().join(Workflow::Deploy.path())).unwrap();
        assert!(scaffold(project, Workflows::Deploy, Releases::InVariable).unwrap().is_empty());
    }
}
