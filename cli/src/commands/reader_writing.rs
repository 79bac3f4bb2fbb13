//! `reader allow` and `reader rename`, and how `reader` says what someone may write.

use anyhow::{Result, anyhow, bail};
use serde_json::{Value, json};
use signpost_app::Session;
use signpost_app::readers::{self, ListedReader, Whom};
use spxp::Grant;

use super::terms::GrantList;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
#[command(
    override_usage = "signpost reader allow <NAME> <LIST>\n       signpost reader allow --group <GROUP> <LIST>"
)]
pub(crate) struct Allow {
    /// A reader or a contact. Leave it out with --group
    #[arg(value_name = "NAME")]
    first: String,
    /// All that they may write from now on: any of comment,react,post, or none
    #[arg(value_name = "LIST")]
    second: Option<String>,
    /// Everyone who is in this group now, or in a group inside it
    #[arg(long)]
    group: Option<String>,
}

#[derive(clap::Args)]
pub(crate) struct Rename {
    /// The reader
    name: String,
    /// What you call them from now on
    #[arg(required_unless_present = "shown_as")]
    new_name: Option<String>,
    /// The name that others see on their comments
    #[arg(long, value_name = "NAME")]
    shown_as: Option<String>,
}

impl Allow {
    pub(super) fn run(self, context: &Context, session: &Session) -> Result<()> {
        let (whom, list) = match (&self.group, &self.second) {
            (None, Some(list)) => (Whom::Reader(&self.first), list),
            (Some(group), None) => (Whom::Group(group), &self.first),
            _ => bail!(
                "name either a reader or a --group, and then what they may write, \
                 as in `signpost reader allow Gran comment,react`"
            ),
        };
        let GrantList(grants) =
            list.parse().map_err(|expected| anyhow!("\"{list}\": {expected}"))?;
        let readers = readers::allow(session, whom, &grants)?;
        if readers.is_empty() {
            terminal::note(
                "Nobody is in that group yet. This does not hold for those who join it later.",
            );
        }
        context.report(
            &readers.iter().map(to_json).collect::<Vec<_>>(),
            readers.iter().map(sentence),
        )?;
        advise(session, &readers)
    }
}

impl Rename {
    pub(super) fn run(self, context: &Context, session: &Session) -> Result<()> {
        let Self { name, new_name, shown_as } = self;
        let reader = readers::rename(session, &name, new_name.as_deref(), shown_as.as_deref())?;
        let seen_as = reader.shown_as.as_ref().map(|shown| format!(" Others see them as {shown}."));
        let line = format!("You call them {}.{}", reader.name, seen_as.unwrap_or_default());
        context.report(&to_json(&reader), [line])?;
        if reader.shown_as.is_some() {
            terminal::note(
                "Their link stays the same. Their earlier comments follow with the next pull and deploy.",
            );
        }
        Ok(())
    }
}

/// Says what `reader` may write, such as "Gran may comment and react, as Oma."
pub(super) fn sentence(reader: &ListedReader) -> String {
    let ListedReader { name, grants, shown_as, .. } = reader;
    let grants: Vec<_> = grants.iter().map(Grant::to_string).collect();
    let Some((last, others)) = grants.split_last() else { return format!("{name} may only read.") };
    let others =
        if others.is_empty() { String::new() } else { format!("{} and ", others.join(", ")) };
    let seen_as =
        shown_as.as_ref().map(|shown| format!(" Others see that under the name {shown}."));
    format!("{name} may {others}{last}.{}", seen_as.unwrap_or_default())
}

/// Points out the grants that have no effect.
pub(super) fn advise(session: &Session, readers: &[ListedReader]) -> Result<()> {
    if !session.settings()?.host().has_edge()
        && readers.iter().any(|reader| !reader.grants.is_empty())
    {
        terminal::warn("nobody can write on a static host; that takes `host = \"cloudflare\"`");
    }
    Ok(())
}

fn to_json(reader: &ListedReader) -> Value {
    json!({ "name": reader.name, "allow": reader.grants, "shown_as": reader.shown_as })
}
