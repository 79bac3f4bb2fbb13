//! `signpost reader remove`.

use std::sync::Arc;

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_app::publish::deploy::{self, Options};
use signpost_app::readers::{self, Effect, Removed};
use signpost_app::{Session, Sink, live};

use crate::bundle::BUNDLE;
use crate::context::Context;
use crate::prompt;
use crate::terminal::{self, Terminal};

#[derive(clap::Args)]
pub(crate) struct Remove {
    /// The reader, or a contact's address
    name: String,
    /// Only this group; their link goes on working
    #[arg(long)]
    group: Option<String>,
}

impl Remove {
    pub(super) fn run(self, context: &Context, session: &Session) -> Result<()> {
        let group = self.group.as_deref();
        let Removed { name, effect } = readers::remove(session, &self.name, group)?;
        let line = match &effect {
            Effect::LinkEnded { is_refused_now: true } => {
                format!(
                    "Removed {name}. Their link no longer reads or writes; deploy to change the keys."
                )
            }
            Effect::LinkEnded { is_refused_now: false } => {
                format!("Removed {name}. From the next deploy, their link opens nothing.")
            }
            Effect::ContactEnded { is_edge_told: true } => {
                format!(
                    "Removed {name}. They can no longer read or write; deploy to change the keys."
                )
            }
            Effect::ContactEnded { is_edge_told: false } => {
                format!("Removed {name}. They can still read and write until your edge is told.")
            }
            Effect::LeftGroup { group, .. } => {
                format!("Took {name} out of {group}, from the next deploy on.")
            }
        };
        context.report(&json!({ "name": name, "group": group }), [line])?;
        if let Effect::LeftGroup { group, still_reads: true } = effect {
            terminal::warn(format!(
                "{name} still reads the posts for {group}, as a member of a group inside it."
            ));
        }
        terminal::note("What they have already seen or saved stays with them.");
        if context.is_json() { Ok(()) } else { offer_to_deploy(session) }
    }
}

/// Only a deploy changes the keys, and it is easily forgotten.
pub(super) fn offer_to_deploy(session: &Session) -> Result<()> {
    let can_deploy = session.settings().is_ok_and(|settings| live::has_address(&settings));
    if !can_deploy || !prompt::is_possible() {
        return Ok(());
    }
    // The removal is stored, so a terminal that closes here is no failure.
    if !prompt::confirm("Deploy now, so that the keys change?").unwrap_or(false) {
        return Ok(());
    }
    let sink: Arc<dyn Sink> = Arc::new(Terminal);
    let deployed =
        deploy::run(session.project(), session.home(), &sink, BUNDLE, Options::default())
            .context("The removal is stored. Run `signpost deploy` once this is put right.")?;
    terminal::print([format!("Deployed to {}", deployed.url)])
}
