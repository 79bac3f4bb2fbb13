use anyhow::{Context as _, Result};
use signpost_generator::{Home, Project};

use crate::context::Context;

#[derive(clap::Subcommand)]
pub(crate) enum Hook {
    /// Fail if the next commit has a private source in the clear
    PreCommit,
}

impl Hook {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self::PreCommit = self;
        // The hook names the folder that the profile was in once. It may have moved since.
        Project::check_commit_in(&context.path(""), &Home::from_environment()?)
            .context("Nothing was committed.")
    }
}
