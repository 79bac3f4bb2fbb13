//! `signpost reader`.

use anyhow::Result;
use serde_json::{Value, json};
use signpost_app::Session;
use signpost_app::readers::{
    self, Added, ContactState, Effect, Habits, Links, ListedContact, ListedReader, Removed,
};
use signpost_app::wording::show_key;
use vault::keyring::writing::Writing;

use super::reader_writing::{self, Allow, Rename};
use super::terms::GrantList;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Reader {
    /// Give someone a link, or put a reader into more groups
    Add {
        /// What you call them. Others see it only on their comments, and not with --shown-as
        name: String,
        /// A group whose posts they may read
        #[arg(long, required = true, num_args = 1..)]
        group: Vec<String>,
        /// What they may write: comment, react, both with a comma, or none [default for a new reader: comment,react]
        #[arg(long, value_name = "LIST")]
        allow: Option<GrantList>,
        /// The name that others see on their comments [default: what you call them]
        #[arg(long, value_name = "NAME")]
        shown_as: Option<String>,
    },
    /// Say what a reader, a contact or a whole group may write
    Allow(Allow),
    /// Change what you call a reader, or the name that others see
    Rename(Rename),
    /// List the readers and contacts, with their last visit and whether they are notified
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
            Self::Add { name, group, allow, shown_as } => {
                let grants = allow.as_ref().map(|GrantList(grants)| grants.as_slice());
                add(
                    context,
                    &session,
                    &name,
                    &group,
                    Writing { grants, shown_as: shown_as.as_deref() },
                )
            }
            Self::Allow(allow) => allow.run(context, &session),
            Self::Rename(rename) => rename.run(context, &session),
            Self::List => list(context, &session),
            Self::Link { name } => report_links(context, &readers::links(&session, &name)?),
            Self::Remove { name, group } => remove(context, &session, &name, group.as_deref()),
        }
    }
}

fn add(
    context: &Context,
    session: &Session,
    name: &str,
    groups: &[String],
    writing: Writing<'_>,
) -> Result<()> {
    let groups: Vec<_> = groups.iter().map(String::as_str).collect();
    let Added { links, was_reader, readable, reader } =
        readers::add(session, name, &groups, writing)?;
    report_links(context, &links)?;
    if was_reader {
        terminal::note(format!("{name} was a reader already, and keeps the same link."));
    }
    terminal::note(format!(
        "From the next deploy, this link opens all posts for {}, past ones too.\n\
         Whoever has it can read them, so send it to {name} alone.",
        readable.join(", ")
    ));
    if writing.grants.is_some() || session.settings()?.host().has_edge() {
        terminal::note(reader_writing::sentence(&reader));
        reader_writing::advise(session, &[reader])?;
    }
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
    let has_links = readers.iter().any(|reader| reader.contact.is_none());
    let habits = has_links.then(|| Habits::ask(session)).flatten();
    // A contact reads in an app, of which the edge learns nothing.
    let habits_of = |reader: &ListedReader| habits.as_ref().filter(|_| reader.contact.is_none());
    let values: Vec<_> = readers.iter().map(|reader| to_json(reader, habits_of(reader))).collect();
    let rows: Vec<_> = readers.iter().map(|reader| row(reader, habits_of(reader))).collect();
    context.report(&values, terminal::table(&rows))
}

fn to_json(
    ListedReader { name, id, groups, grants, shown_as, contact }: &ListedReader,
    habits: Option<&Habits>,
) -> Value {
    let mut value =
        json!({ "name": name, "id": id, "groups": groups, "allow": grants, "shown_as": shown_as });
    if let Some(habits) = habits {
        value["last_visit"] = json!(habits.last_visit(id));
        value["notified"] = json!(habits.is_notified(id));
    }
    if let Some(ListedContact { peer, state }) = contact {
        value["contact"] = json!({
            "uri": peer.uri,
            "key": show_key(&peer.key),
            "state": word_for(*state),
            "allow": grants,
        });
    }
    value
}

fn row(reader: &ListedReader, habits: Option<&Habits>) -> [String; 5] {
    let contact = reader.contact.as_ref().map(|ListedContact { peer, state }| {
        format!("{} {}", peer.uri.as_deref().unwrap_or("a key,"), word_for(*state))
    });
    let shown_as = reader.shown_as.iter().filter(|shown| **shown != reader.name);
    let about: Vec<_> = contact
        .into_iter()
        .chain(shown_as.map(|shown| format!("shown as {shown}")))
        .chain(reader.grants.iter().map(|grant| format!("may {grant}")))
        .collect();
    let visit = habits.map(|habits| match habits.last_visit(&reader.id) {
        Some(day) => format!("visited {day}"),
        None => "no visit yet".into(),
    });
    let notified = habits
        .map(|habits| if habits.is_notified(&reader.id) { "notified" } else { "not notified" });
    [
        reader.name.clone(),
        reader.groups.join(", "),
        about.join(", "),
        visit.unwrap_or_default(),
        notified.unwrap_or_default().into(),
    ]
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
        Effect::LinkEnded { is_refused_now: true } => {
            format!(
                "Removed {name}. Their link no longer reads or writes; deploy to change the keys."
            )
        }
        Effect::LinkEnded { is_refused_now: false } => {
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
