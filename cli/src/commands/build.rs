//! `signpost build`.

use std::path::PathBuf;

use anyhow::Result;
use signpost_app::publish::build;
use signpost_app::wording::count;
use signpost_generator::BuildOptions;

use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Build {
    /// Write to this folder [default: site]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Build {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let mut options = BuildOptions::at(session.now());
        options.out = self.out.map(|folder| context.path(folder));
        let built = build::run(&session, options)?;
        let line = format!(
            "Built {} into {}: {} written, {} removed",
            build::summary(&built),
            built.folder.display(),
            count(built.written, "file"),
            built.removed
        );
        context.report(&built, [line])
    }
}
