//! `signpost init`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_app::profile::{self, Created};
use signpost_generator::{Home, Host, NewProfile};

use crate::bundle::RELEASES;
use crate::context::Context;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub(crate) struct Init {
    /// The folder to make it in
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// Your name, as everyone will see it
    #[arg(long)]
    name: String,
    /// The address that it will have [default: that of `signpost serve`]
    #[arg(long)]
    url: Option<String>,
    /// The kind of host: cloudflare, or static for one of plain files. GitHub Pages is such a host,
    /// and is free only for a public repository [default: cloudflare]
    #[arg(long)]
    host: Option<String>,
    /// Carry on an existing SPXP profile, whose private key is in this file
    #[arg(long, value_name = "JWK_FILE")]
    profile_key: Option<PathBuf>,
}

impl Init {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let read = |file: PathBuf| {
            std::fs::read(context.path(&file))
                .with_context(|| format!("cannot read {}", file.display()))
        };
        let mut new = NewProfile::named(self.name);
        new.url = self.url.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        new.host = self.host.as_deref().map(str::parse::<Host>).transpose()?.unwrap_or_default();
        new.profile_key = self.profile_key.map(read).transpose()?;
        new.releases = RELEASES;
        let home = Home::from_environment()?;
        let Created { folder, secret_file } =
            profile::init(&context.path(&self.dir), &new, &home, &Terminal)?;

        let folder = folder.to_string_lossy();
        let secret_file = secret_file.to_string_lossy();
        context.report(
            &json!({ "folder": folder, "secret_file": secret_file }),
            [format!("Made a profile in {folder}, with the groups friends and family.")],
        )?;
        if new.host != Host::Cloudflare {
            terminal::note(
                "If your host is GitHub Pages: it is free only for a public repository.",
            );
        }
        terminal::note(format!(
            "\nBack up its secret now: run `signpost key show` in that folder, and keep the line in your\n\
             password manager. Without it, nobody can open your private posts or sign for this profile.\n\
             Until then, the only copy is {secret_file}.\n\n\
             Next, in that folder: `signpost post \"Hello\"`, then `signpost serve` to see it{}.",
            if new.host == Host::Cloudflare {
                ", or `signpost go-live` to put it online"
            } else {
                ""
            }
        ));
        Ok(())
    }
}
