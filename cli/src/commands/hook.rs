use anyhow::{Context as _, Result};
use signpost_generator::Home;

use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Hook {
    /// Fail if the next commit has a private source in the clear
    PreCommit,
}

impl Hook {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self::PreCommit = self;
        // A branch without a profile has nothing to protect.
        if !context.path("content").exists() {
            return Ok(());
        }
        context
            .project()?
            .check_commit(&Home::from_environment()?)
            .context("Nothing was committed.")
    }
}
