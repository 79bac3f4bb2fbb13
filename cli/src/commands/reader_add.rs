//! `signpost reader add`, and the printing of a link.

use anyhow::Result;
use serde_json::json;
use signpost_app::Session;
use signpost_app::readers::{self, Added, Links};
use vault::keyring::writing::Writing;
use vault::text::date;

use super::reader_writing;
use super::terms::GrantList;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Add {
    /// What you call them. Others see it only on their comments, and not with --shown-as
    name: String,
    /// A group whose posts they may read
    #[arg(long, required = true, num_args = 1..)]
    group: Vec<String>,
    /// What they may write: any of comment,react,post, or none [default for a new reader: comment,react]
    #[arg(long, value_name = "LIST")]
    allow: Option<GrantList>,
    /// The name that others see on their comments [default: what you call them]
    #[arg(long, value_name = "NAME")]
    shown_as: Option<String>,
    /// End the link after this day, or at a time such as 2027-01-05T18:00:00Z
    #[arg(long, value_name = "DATE")]
    until: Option<String>,
}

impl Add {
    pub(super) fn run(self, context: &Context, session: &Session) -> Result<()> {
        let name = &self.name;
        let groups: Vec<_> = self.group.iter().map(String::as_str).collect();
        let grants = self.allow.as_ref().map(|GrantList(grants)| grants.as_slice());
        let writing = Writing { grants, shown_as: self.shown_as.as_deref() };
        let Added { links, was_reader, readable, reader } = match &self.until {
            Some(until) => readers::add_until(session, name, &groups, writing, until)?,
            None => readers::add(session, name, &groups, writing)?,
        };
        report_links(context, &links)?;
        if was_reader {
            terminal::note(format!("{name} was a reader already, and keeps the same link."));
        }
        terminal::note(format!(
            "From the next deploy, this link opens all posts for {}, past ones too.\n\
             Whoever has it can read them, so send it to {name} alone.",
            readable.join(", ")
        ));
        let settings = session.settings()?;
        let has_edge = settings.host().has_edge();
        if let Some(end) = reader.until {
            let end = date::minute_of(end, &settings.timezone);
            terminal::note(if has_edge {
                format!("The link ends at {end}.")
            } else {
                format!(
                    "A static host has no clock, so the link ends with your first build and deploy after {end}."
                )
            });
        }
        if grants.is_some() || has_edge {
            terminal::note(reader_writing::sentence(&reader));
            reader_writing::advise(session, &[reader])?;
        }
        Ok(())
    }
}

pub(super) fn report_links(context: &Context, Links { name, link, others }: &Links) -> Result<()> {
    if !context.is_json() {
        terminal::qr_code(&link.to_string());
    }
    context.report(
        &json!({ "name": name, "link": link.to_string(), "key": link.key() }),
        [link].into_iter().chain(others).map(ToString::to_string),
    )
}
