use std::path::PathBuf;

use anyhow::{Context as _, Result};
use signpost_generator::{BuildOptions, Built, Owner};

use crate::context::{Context, now};
use crate::terminal::{self, count};

#[derive(clap::Args)]
pub(crate) struct Build {
    /// Write to this folder [default: site]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Build {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut options = BuildOptions::at(now());
        options.out = self.out.map(|folder| context.path(folder));
        let built = build(&context.owner()?, &options)?;
        let files = format!("{} written, {} removed", count(built.written, "file"), built.removed);
        context.report(
            &built,
            [format!("Built {} into {}: {files}", posts(&built), built.folder.display())],
        )
    }
}

pub(super) fn build(owner: &Owner, options: &BuildOptions) -> Result<Built> {
    let mut options = options.clone();
    options.progress = Some(report_progress);
    terminal::warning_of(|warnings| owner.build(&options, warnings))
        .context("Nothing was published.")
}

/// In whole lines, which suit a terminal and a workflow's log alike, and fewer as it goes on.
fn report_progress(photos: usize) {
    if photos.is_multiple_of(if photos < 100 { 10 } else { 50 }) {
        terminal::note(format!("Prepared {photos} photos so far"));
    }
}

pub(super) fn posts(built: &Built) -> String {
    let held_back = if built.held_back > 0 {
        format!("; {} held back", built.held_back)
    } else {
        String::new()
    };
    format!(
        "{} ({} public, {} private{held_back})",
        count(built.public + built.private, "post"),
        built.public,
        built.private
    )
}
