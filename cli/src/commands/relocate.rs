//! `move`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use signpost_app::relocate::{self, Moved, Options};
use signpost_generator::{Host, SiteUrl};

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Move {
    /// The new address
    #[arg(value_name = "URL")]
    url: SiteUrl,
    /// Where to write the site for the old address [default: moved/ in the profile's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Move even if the old site cannot be asked for guest posts and removals
    #[arg(long)]
    skip_pull: bool,
    /// The old address, to correct a move that was not deployed
    #[arg(long, value_name = "URL")]
    from: Option<SiteUrl>,
}

impl Move {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let folder = self.out.map(|out| context.path(out));
        let options = Options { folder, skip_pull: self.skip_pull, from: self.from };
        let Moved { from, folder, host } =
            relocate::relocate(&context.session()?, &self.url, options)?;

        let to = self.url.to_string();
        let folder = folder.to_string_lossy();
        context.report(
            &json!({ "from": from.to_string(), "to": to, "folder": folder }),
            [format!("The profile's address is now {to}")],
        )?;
        let first_step = match host {
            Host::Cloudflare => {
                "For a domain, run `signpost go-live --domain DOMAIN`. Or put the new name or route into wrangler.toml, and deploy. Commit."
            }
            _ => "Point the new address at your host, commit, and deploy.",
        };
        terminal::note(format!(
            "1. {first_step}\n\
             2. Serve the files in {folder} at {from}, in place of the old site.\n   \
             They send followers and readers' links on. If one Worker answers at both addresses, it does that itself."
        ));
        Ok(())
    }
}
