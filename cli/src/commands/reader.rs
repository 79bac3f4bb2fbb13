//! `signpost reader`.

use anyhow::Result;
use serde_json::{Value, json};
use signpost_app::Session;
use signpost_app::readers::{
    self, Added, ContactState, Effect, Links, ListedContact, ListedReader, Removed,
};
use signpost_app::wording::show_key;

use crate::context::Context;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Reader {
    /// Give someone a link, or put a reader into more groups
    Add {
        /// What you call them. Nobody else sees it
        name: String,
        /// A group whose posts they may read
        #[arg(long, required = true, num_args = 1..)]
        group: Vec<String>,
    },
    /// List the readers and contacts
    List,
    /// Print a reader's link again
    Link {
        /// The reader
        name: String,
    },
    /// End a reader's link or a contact for good, or take them out of one group
    Remove {
        /// The reader, or a contact's address
        name: String,
        /// Only this group; their link goes on working
        #[arg(long)]
        group: Option<String>,
    },
}

impl Reader {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self {
            Self::Add { name, group } => add(context, &session, &name, &group),
            Self::List => list(context, &session),
            Self::Link { name } => report_links(context, &readers::links(&session, &name)?),
            Self::Remove { name, group } => remove(context, &session, &name, group.as_deref()),
        }
    }
}

fn add(context: &Context, session: &Session, name: &str, groups: &[String]) -> Result<()> {
    let groups: Vec<_> = groups.iter().map(String::as_str).collect();
    let Added { links, was_reader, readable } = readers::add(session, name, &groups)?;
    report_links(context, &links)?;
    if was_reader {
        terminal::note(format!("{name} was a reader already, and keeps the same link."));
    }
    terminal::note(format!(
        "From the next deploy, this link opens all posts for {}, past ones too.\n\
         Whoever has it can read them, so send it to {name} alone.",
        readable.join(", ")
    ));
    Ok(())
}

fn report_links(context: &Context, Links { name, link, others }: &Links) -> Result<()> {
    if !context.is_json() {
        terminal::qr_code(&link.to_string());
    }
    context.report(
        &json!({ "name": name, "link": link.to_string(), "key": link.key() }),
        [link].into_iter().chain(others).map(ToString::to_string),
    )
}

fn list(context: &Context, session: &Session) -> Result<()> {
    let readers = readers::list(session)?;
    if readers.is_empty() {
        terminal::note(
            "There are no readers yet. Add one with `signpost reader add NAME --group family`.",
        );
    }
    let values: Vec<_> = readers.iter().map(to_json).collect();
    context.report(&values, terminal::table(&readers.iter().map(row).collect::<Vec<_>>()))
}

fn to_json(ListedReader { name, id, groups, contact }: &ListedReader) -> Value {
    let mut value = json!({ "name": name, "id": id, "groups": groups });
    if let Some(ListedContact { peer, state, grants }) = contact {
        value["contact"] = json!({
            "uri": peer.uri,
            "key": show_key(&peer.key),
            "state": word_for(*state),
            "allow": grants,
        });
    }
    value
}

fn row(reader: &ListedReader) -> [String; 3] {
    let about = reader.contact.as_ref().map(|ListedContact { peer, state, grants }| {
        let may: Vec<_> = grants.iter().map(|grant| format!(", may {grant}")).collect();
        format!("{} {}{}", peer.uri.as_deref().unwrap_or("a key,"), word_for(*state), may.concat())
    });
    [reader.name.clone(), reader.groups.join(", "), about.unwrap_or_default()]
}

fn word_for(state: ContactState) -> &'static str {
    match state {
        ContactState::Connected => "connected",
        ContactState::Requested => "requested",
        ContactState::Expired => "expired",
        ContactState::Certified => "certified",
    }
}

fn remove(context: &Context, session: &Session, who: &str, group: Option<&str>) -> Result<()> {
    let Removed { name, effect } = readers::remove(session, who, group)?;
    let line = match &effect {
        Effect::LinkEnded => {
            format!("Removed {name}. From the next deploy, their link opens nothing.")
        }
        Effect::ContactEnded { is_edge_told: true } => {
            format!("Removed {name}. They can no longer read or write; deploy to change the keys.")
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
    Ok(())
}
