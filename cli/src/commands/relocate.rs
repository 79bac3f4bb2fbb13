//! `move`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_generator::{Host, SiteUrl};

use crate::context::{Context, now};
use crate::friends::Circle;
use crate::publish::live;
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
        let circle = Circle::new(context)?;
        let (social, project) = (circle.social(), circle.owner.project());
        if *circle.settings.url() != self.url {
            live::require_address(&circle.settings)?;
            if !self.skip_pull && self.from.is_none() {
                super::pull::pull(&circle).context("Nothing was moved. What only the old site has would be lost; --skip-pull accepts that, and --from corrects an earlier move")?;
            }
            social.move_to(
                &self.url,
                self.from.as_ref().unwrap_or(circle.settings.url()),
                now(),
            )?;
        }
        let from = social.former_url()?.context("the profile is at that address already")?;
        let folder = self.out.map_or_else(|| project.root().join("moved"), |out| context.path(out));
        social.write_forwarding_site(&folder)?;

        let value = json!({ "from": from.to_string(), "to": self.url.to_string(), "folder": folder.to_string_lossy() });
        context.report(&value, [format!("The profile's address is now {}", self.url)])?;
        let host = match circle.settings.host() {
            Host::Cloudflare => "Put the new name or route into wrangler.toml, commit, and deploy.",
            _ => "Point the new address at your host, commit, and deploy.",
        };
        terminal::note(format!(
            "1. {host}\n\
             2. Serve the files in {} at {from}, in place of the old site.\n   \
             They send followers and readers' links on. If one Worker answers at both addresses, it does that itself.",
            folder.display()
        ));
        Ok(())
    }
}
