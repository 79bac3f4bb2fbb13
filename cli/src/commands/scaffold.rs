use anyhow::Result;
use serde_json::json;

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
            project.install_hook()?;
            return context
                .report(&json!({ "written": [] }), ["The pre-commit hook is installed."]);
        }
        let mut paths = project.scaffold()?;
        paths.extend(project.complete_wrangler()?.then(|| "wrangler.toml".into()));
        if self.pull {
            paths.extend(project.scaffold_pull()?);
        }
        if paths.is_empty() {
            terminal::note("The host's files are all there. To get one afresh, delete it first.");
        }
        let lines = paths.iter().map(|path| format!("Wrote {path}"));
        context.report(&json!({ "written": paths }), lines)
    }
}
