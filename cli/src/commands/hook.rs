//! `signpost hook`, which only git runs.

use std::io::{self, Read};
use std::sync::Arc;

use anyhow::Result;
use signpost_app::git_push::hook::{self, Push};
use signpost_app::{Sink, sealing};
use signpost_generator::Home;

use crate::bundle::BUNDLE;
use crate::context::Context;
use crate::terminal::{self, Terminal};

#[derive(clap::Subcommand)]
pub(crate) enum Hook {
    /// Fail if the next commit has a private source in the clear
    PreCommit,
    /// Deploy the commit that is being pushed
    PrePush(PrePush),
}

#[derive(clap::Args)]
pub(crate) struct PrePush {
    /// The branch that publishes
    #[arg(long)]
    branch: String,
    /// The command line of the git that pushes
    #[arg(long, default_value = "")]
    git: String,
    /// The remote's name
    remote: String,
    /// Its address
    address: Option<String>,
}

impl Hook {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let home = Home::from_environment()?;
        match self {
            Self::PreCommit => Ok(sealing::check_commit(&context.path(""), &home)?),
            Self::PrePush(arguments) => arguments.run(context, &home),
        }
    }
}

impl PrePush {
    fn run(self, context: &Context, home: &Home) -> Result<()> {
        let mut input = Vec::new();
        io::stdin().read_to_end(&mut input)?;
        let push = Push {
            branch: &self.branch,
            remote: &self.remote,
            updates: &String::from_utf8_lossy(&input),
            command_line: &self.git,
        };
        let sink: Arc<dyn Sink> = Arc::new(Terminal);
        let advise = |_: &hook::Error| {
            terminal::note(
                "This push is stopped. `git push --no-verify` pushes without deploying.",
            );
        };
        let outcome = hook::deploy(&context.project()?, home, &sink, BUNDLE, &push);
        if let Some(deployed) = outcome.inspect_err(advise)? {
            terminal::note(format!("Deployed to {}", deployed.url));
        }
        Ok(())
    }
}
