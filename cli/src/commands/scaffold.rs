//! `signpost scaffold`.

use anyhow::Result;
use serde_json::json;
use signpost_app::profile::{self, Workflows};
use signpost_app::sealing;

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Scaffold {
    /// Also write a workflow that pulls guest posts on a schedule, commits them and deploys
    #[arg(long)]
    pull: bool,
    /// Only install the pre-commit hook in this clone, which takes no secret
    #[arg(long, conflicts_with = "pull")]
    hook: bool,
}

impl Scaffold {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let project = context.project()?;
        if self.hook {
            sealing::install_hook(&project)?;
            return context
                .report(&json!({ "written": [] }), ["The pre-commit hook is installed."]);
        }
        let workflows = if self.pull { Workflows::DeployAndPull } else { Workflows::Deploy };
        let paths = profile::scaffold(&project, workflows)?;
        if paths.is_empty() {
            terminal::note("The host's files are all there. To get one afresh, delete it first.");
        }
        let lines = paths.iter().map(|path| format!("Wrote {path}"));
        context.report(&json!({ "written": paths }), lines)
    }
}
