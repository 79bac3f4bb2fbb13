//! `signpost serve`.

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use anyhow::Result;
use serde_json::json;
use signpost_app::serve::{HomeServer, Preview, PreviewEvent, PreviewOptions};
use signpost_generator::Home;

use crate::context::Context;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub(crate) struct Serve {
    /// The port; 0 takes any free one [default: 7797]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Show the pages as this reader sees them
    #[arg(long = "as", value_name = "READER", conflicts_with_all = ["site", "bind"])]
    reader: Option<String>,
    /// Also show drafts and future posts, marked as such
    #[arg(long, conflicts_with_all = ["site", "bind"])]
    drafts: bool,
    /// Be a home server for the site that was built into this folder. It takes no secret
    #[arg(long, value_name = "DIR")]
    site: Option<PathBuf>,
    /// The address that a home server listens on [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS", requires = "site")]
    bind: Option<IpAddr>,
}

impl Serve {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        match &self.site {
            Some(site) => self.home_server(context, &context.path(site)),
            None => self.preview(context),
        }
    }

    fn home_server(&self, context: &Context, site: &Path) -> Result<()> {
        let server = HomeServer::start(site, self.bind, self.port, &Home::from_environment()?)?;
        let (sender, interrupts) = mpsc::channel();
        ctrlc::set_handler(move || sender.send(()).unwrap_or_default())?;
        announce(context, server.url())?;
        Ok(interrupts.recv()?)
    }

    fn preview(&self, context: &Context) -> Result<()> {
        let project = context.project()?;
        let home = Home::from_environment()?;
        let options = PreviewOptions {
            port: self.port,
            reader: self.reader.clone(),
            has_drafts: self.drafts,
        };
        let preview = Preview::new(project, home, Arc::new(Terminal), options)?;
        let stopper = preview.stopper();
        ctrlc::set_handler(move || stopper.stop())?;
        preview.run(|event| match event {
            PreviewEvent::Serving(url) => announce(context, url.as_url().as_str()),
            PreviewEvent::BuildFailed(error) => {
                terminal::fail(&error.into());
                Ok(())
            }
        })
    }
}

fn announce(context: &Context, url: &str) -> Result<()> {
    context.report(&json!({ "url": url }), [url])
}
