//! `signpost hook`, which only git runs.

use anyhow::Result;
use signpost_app::sealing;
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
        Ok(sealing::check_commit(&context.path(""), &Home::from_environment()?)?)
    }
}
