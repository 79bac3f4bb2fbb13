//! `signpost scaffold`.

use anyhow::Result;
use serde_json::json;
use signpost_app::profile::{self, Workflows};
use signpost_app::sealing;
use signpost_generator::{Project, Workflow};

use super::git_push::Offer;
use crate::bundle::RELEASES;
use crate::context::Context;
use crate::{prompt, terminal};

#[derive(clap::Args)]
pub(crate) struct Scaffold {
    /// Also write a workflow that pulls guest posts on a schedule, commits them and deploys
    #[arg(long)]
    pull: bool,
    /// Replace a workflow from an earlier version of Signpost, and keep a copy of it
    #[arg(long)]
    update: bool,
    /// Only install the pre-commit hook in this clone, which takes no secret
    #[arg(long, conflicts_with_all = ["pull", "update", "git_push"])]
    hook: bool,
    #[command(flatten)]
    offer: Offer,
}

impl Scaffold {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let project = context.project()?;
        if self.hook {
            sealing::install_hook(&project)?;
            return context
                .report(&json!({ "written": [] }), ["The pre-commit hook is installed."]);
        }
        let mut paths = Vec::new();
        if self.offer.is_answered() {
            paths = self.offer.make(&context.session()?)?;
        }
        let workflows = if self.pull { Workflows::DeployAndPull } else { Workflows::Deploy };
        paths.extend(profile::scaffold(&project, workflows, RELEASES)?);
        let is_current = profile::outdated_workflows(&project).is_empty();
        if self.update || (!is_current && wants_update(&project)?) {
            paths.extend(profile::update_workflows(&project, RELEASES)?);
            if let Some(branch) = project.workflow(Workflow::Deploy).and_then(|text| text.branch())
            {
                terminal::note(format!("The workflow deploys each push of {branch}."));
            }
        }
        if self.pull {
            terminal::note(
                "In a public repository, GitHub turns a schedule off after 60 days without activity. \
                 `signpost doctor` tells you if it has.",
            );
        }
        if paths.is_empty() && is_current && !self.offer.is_answered() {
            terminal::note("The host's files are all there. To get one afresh, delete it first.");
        }
        let lines = paths.iter().map(|path| format!("Wrote {path}"));
        context.report(&json!({ "written": paths }), lines)
    }
}

fn wants_update(project: &Project) -> Result<bool> {
    for workflow in profile::outdated_workflows(project) {
        terminal::note(format!("{} is from an earlier version of Signpost.", workflow.path()));
    }
    if prompt::is_possible() {
        return prompt::confirm("Write the new version, and keep a copy of the old?");
    }
    terminal::note(
        "`signpost scaffold --update` writes the new version, and keeps a copy of the old.",
    );
    Ok(false)
}
