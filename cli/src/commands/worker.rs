//! `signpost worker`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use signpost_app::publish::worker;
use signpost_generator::Home;

use crate::bundle::BUNDLE;
use crate::context::Context;
use crate::terminal::Terminal;

#[derive(clap::Args)]
pub(crate) struct Worker {
    /// Write to this folder [default: where wrangler.toml looks]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Worker {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let folder = match self.out {
            Some(folder) => context.path(folder),
            None => worker::folder(&context.project()?)?,
        };
        worker::install(BUNDLE, &folder, &Home::from_environment()?, &Terminal)?;
        context.report(
            &json!({ "folder": folder.to_string_lossy() }),
            [format!("The Worker is in {}", folder.display())],
        )
    }
}
