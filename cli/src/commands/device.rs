//! `signpost device`.

use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_app::devices::{self, Added, ListedDevice, Unpulled};
use signpost_app::readers::{Habits, Links};
use signpost_app::wording::count;
use signpost_app::{Session, pull};

use super::reader_remove::offer_to_deploy;
use crate::context::Context;
use crate::{prompt, terminal};

#[derive(clap::Subcommand)]
pub(crate) enum Device {
    /// Give a phone of yours a link that reads everything and posts under your name
    Add {
        /// What you call it. Nobody else sees this
        name: String,
        /// Let it post for everyone, and not only for groups
        #[arg(long)]
        allow_public: bool,
    },
    /// List your devices, with their last visit
    List,
    /// End the link of a device at once
    Remove(Remove),
}

#[derive(clap::Args)]
pub(crate) struct Remove {
    /// The device
    name: String,
    /// Discard what it has sent that is not pulled yet, without asking
    #[arg(long, conflicts_with = "keep")]
    discard: bool,
    /// Pull what it has sent, without asking
    #[arg(long)]
    keep: bool,
}

impl Device {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self {
            Self::Add { name, allow_public } => add(context, &session, &name, allow_public),
            Self::List => list(context, &session),
            Self::Remove(remove) => remove.run(context, &session),
        }
    }
}

fn add(context: &Context, session: &Session, name: &str, allow_public: bool) -> Result<()> {
    let Added { links: Links { name, link, .. }, is_edge_told } =
        devices::add(session, name, allow_public)?;
    let link = link.to_string();
    if !context.is_json() {
        terminal::qr_code(&link);
    }
    context.report(&json!({ "name": name, "link": link }), [&link])?;
    let audiences = if allow_public { "for a group or in public" } else { "for a group" };
    terminal::note(format!(
        "Open this link on {name}, and nowhere else. It reads all your private posts,\n\
         and posts under your name {audiences}."
    ));
    if !is_edge_told {
        terminal::note("Your edge was not told, so this holds from the next deploy.");
    }
    Ok(())
}

fn list(context: &Context, session: &Session) -> Result<()> {
    let devices = devices::list(session)?;
    if devices.is_empty() {
        terminal::note("There are no devices yet. Add one with `signpost device add NAME`.");
    }
    let habits = (!devices.is_empty()).then(|| Habits::ask(session)).flatten();
    let mut values = Vec::new();
    let mut rows = Vec::new();
    for ListedDevice { name, id, may_post_in_public } in devices {
        let visit = habits.as_ref().and_then(|habits| habits.last_visit(&id));
        values
            .push(json!({ "name": name, "allow_public": may_post_in_public, "last_visit": visit }));
        let audiences =
            if may_post_in_public { "posts for groups and in public" } else { "posts for groups" };
        rows.push([
            name,
            audiences.into(),
            visit.map(|day| format!("visited {day}")).unwrap_or_default(),
        ]);
    }
    context.report(&values, terminal::table(&rows))
}

impl Remove {
    fn run(self, context: &Context, session: &Session) -> Result<()> {
        let name = &self.name;
        let unpulled = devices::remove(session, name)?.with_context(|| {
            format!("{name} is removed here, but can still write until your edge is told. Run this again.")
        })?;
        terminal::note(format!("Removed {name}. Its link no longer reads or writes."));

        let discards = self.discards(context, &unpulled);
        if discards == Some(true) {
            devices::discard(session, &unpulled)?;
        }
        if discards.is_some() {
            // A removal changes keys, and the edge withholds posts for older ones until they are pulled.
            pull::try_guest_posts(session);
        }
        let value = json!({
            "name": name,
            "posts": unpulled.posts.len(),
            "answers": unpulled.answers.len(),
            "deletions": unpulled.deletions.len(),
            "discarded": discards == Some(true),
        });
        let line = match discards {
            _ if unpulled.is_empty() => "Deploy to change the keys.".into(),
            Some(true) => format!("Discarded {}. Deploy to change the keys.", summary(&unpulled)),
            Some(false) => format!("Kept {}. Deploy to change the keys.", summary(&unpulled)),
            None => format!(
                "Its {} are not pulled yet. Run this again with --discard or --keep, and then deploy.",
                summary(&unpulled)
            ),
        };
        context.report(&value, [line])?;
        if context.is_json() || discards.is_none() { Ok(()) } else { offer_to_deploy(session) }
    }

    /// Whether what the device has sent is to go. `None` if nobody has said.
    fn discards(&self, context: &Context, unpulled: &Unpulled) -> Option<bool> {
        if self.discard || self.keep || unpulled.is_empty() {
            return Some(self.discard);
        }
        let question = format!("Its {} are not pulled yet. Discard them?", summary(unpulled));
        (prompt::is_possible() && !context.is_json()).then(|| prompt::confirm(&question).ok())?
    }
}

fn summary(Unpulled { posts, answers, deletions, .. }: &Unpulled) -> String {
    let [posts, answers, deletions] =
        [(posts, "post"), (answers, "answer"), (deletions, "deletion")]
            .map(|(ids, noun)| count(ids.len(), noun));
    format!("{posts}, {answers} and {deletions}")
}
