//! `signpost deploy`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use serde_json::json;
use signpost_app::Sink;
use signpost_app::publish::arrival::Wait;
use signpost_app::publish::deploy::{self, Deployed, Options};
use signpost_generator::{Home, Host};

use crate::bundle::BUNDLE;
use crate::context::Context;
use crate::terminal::Terminal;

#[derive(clap::Args)]
#[expect(clippy::struct_excessive_bools, reason = "they are flags")]
pub(crate) struct Deploy {
    /// Do everything but publish
    #[arg(long)]
    dry_run: bool,
    /// Deploy site/ as it is, which takes no secret
    #[arg(long)]
    prebuilt: bool,
    /// Deploy even if the live site cannot be asked for its removals
    #[arg(long)]
    skip_live_check: bool,
    /// Deploy even if the git upstream cannot be asked for newer commits
    #[arg(long)]
    skip_upstream_check: bool,
    /// Notify no reader of the posts and comments that this deploy brings
    #[arg(long)]
    no_notify: bool,
    /// How long to wait until the host serves the new site
    #[arg(long, value_name = "SECONDS", default_value_t = Wait::USUAL_SECONDS)]
    wait: u64,
    /// End after the upload, and make no request to the site
    #[arg(long, conflicts_with = "wait")]
    no_wait: bool,
}

impl Deploy {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let options = Options {
            is_dry_run: self.dry_run,
            is_prebuilt: self.prebuilt,
            skips_live_check: self.skip_live_check,
            skips_upstream_check: self.skip_upstream_check,
            is_quiet: self.no_notify,
            wait: if self.no_wait {
                Wait::No
            } else {
                Wait::AtMost(Duration::from_secs(self.wait))
            },
            ..Options::default()
        };
        let project = context.project()?;
        let home = Home::from_environment()?;
        let sink: Arc<dyn Sink> = Arc::new(Terminal);
        let Deployed { url, host } = deploy::run(&project, &home, &sink, BUNDLE, options)?;
        let line = match host {
            _ if self.dry_run => format!("Ready to deploy to {url}"),
            Host::Cloudflare if self.no_wait => format!("Uploaded the site for {url}"),
            Host::Cloudflare => format!("Deployed to {url}"),
            _ => format!("Pushed the site to the branch gh-pages, for {url}"),
        };
        context.report(&json!({ "url": url, "deployed": !self.dry_run }), [line])
    }
}
