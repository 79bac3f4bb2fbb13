//! `signpost reader`.

use anyhow::Result;
use jiff::tz::TimeZone;
use serde_json::{Value, json};
use signpost_app::Session;
use signpost_app::readers::{self, ContactState, Habits, ListedContact, ListedReader};
use signpost_app::wording::show_key;
use vault::text::date;

use super::reader_add::{Add, report_links};
use super::reader_remove::Remove;
use super::reader_writing::{Allow, Rename};
use crate::context::Context;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Reader {
    /// Give someone a link, or put a reader into more groups
    Add(Add),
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
    Remove(Remove),
}

impl Reader {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self {
            Self::Add(add) => add.run(context, &session),
            Self::Allow(allow) => allow.run(context, &session),
            Self::Rename(rename) => rename.run(context, &session),
            Self::List => list(context, &session),
            Self::Link { name } => report_links(context, &readers::links(&session, &name)?),
            Self::Remove(remove) => remove.run(context, &session),
        }
    }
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
    // The list is of use even while the settings are broken.
    let zone = session.settings().map_or(TimeZone::UTC, |settings| settings.timezone);
    let rows: Vec<_> = readers.iter().map(|reader| row(reader, habits_of(reader), &zone)).collect();
    context.report(&values, terminal::table(&rows))
}

fn to_json(
    ListedReader { name, id, groups, grants, shown_as, until, contact }: &ListedReader,
    habits: Option<&Habits>,
) -> Value {
    let mut value = json!({ "name": name, "id": id, "groups": groups, "allow": grants, "shown_as": shown_as, "until": until });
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

fn row(reader: &ListedReader, habits: Option<&Habits>, zone: &TimeZone) -> [String; 5] {
    let contact = reader.contact.as_ref().map(|ListedContact { peer, state }| {
        format!("{} {}", peer.uri.as_deref().unwrap_or("a key,"), word_for(*state))
    });
    let shown_as = reader.shown_as.iter().filter(|shown| **shown != reader.name);
    let about: Vec<_> = contact
        .into_iter()
        .chain(shown_as.map(|shown| format!("shown as {shown}")))
        .chain(reader.grants.iter().map(|grant| format!("may {grant}")))
        .chain(reader.until.map(|end| format!("until {}", date::minute_of(end, zone))))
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
