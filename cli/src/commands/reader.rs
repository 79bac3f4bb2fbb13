use anyhow::Result;
use serde_json::json;
use signpost_generator::{Owner, ReaderLink};

use crate::context::Context;
use crate::publish::live;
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
    /// List the readers
    List,
    /// Print a reader's link again
    Link {
        /// The reader
        name: String,
    },
    /// End a reader's link for good, or take them out of one group
    Remove {
        /// The reader
        name: String,
        /// Only this group; their link goes on working
        #[arg(long)]
        group: Option<String>,
    },
}

impl Reader {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let owner = context.owner()?;
        match self {
            Self::Add { name, group } => add(context, &owner, &name, &group),
            Self::List => list(context, &owner),
            Self::Link { name } => link(context, &owner, &name),
            Self::Remove { name, group } => remove(context, &owner, &name, group.as_deref()),
        }
    }
}

fn add(context: &Context, owner: &Owner, name: &str, groups: &[String]) -> Result<()> {
    // The link cannot be printed without them, so they are checked before anything is stored.
    owner.project().settings()?;
    let is_known = owner.keyring()?.readers_named(name).is_ok();
    owner.add_reader(name, &groups.iter().map(String::as_str).collect::<Vec<_>>())?;
    link(context, owner, name)?;
    if is_known {
        terminal::note(format!("{name} was a reader already, and keeps the same link."));
    }
    terminal::note(format!(
        "From the next deploy, this link opens all posts for {}, past ones too.\n\
         Whoever has it can read them, so send it to {name} alone.",
        readable(owner, name)?.join(", ")
    ));
    Ok(())
}

fn list(context: &Context, owner: &Owner) -> Result<()> {
    let keyring = owner.keyring()?;
    let values: Vec<_> = keyring
        .readers()
        .map(|it| json!({ "name": it.name(), "id": it.key().id(), "groups": it.groups() }))
        .collect();
    let rows: Vec<_> = keyring
        .readers()
        .map(|reader| [reader.name().into(), reader.groups().join(", ")])
        .collect();
    if rows.is_empty() {
        terminal::note(
            "There are no readers yet. Add one with `signpost reader add NAME --group family`.",
        );
    }
    context.report(&values, terminal::table(&rows))
}

fn link(context: &Context, owner: &Owner, name: &str) -> Result<()> {
    let (keyring, settings) = (owner.keyring()?, owner.project().settings()?);
    let readers = keyring.readers_named(name)?;
    let links: Vec<_> = readers
        .iter()
        .map(|reader| ReaderLink::new(settings.url(), reader.key().clone()).to_string())
        .collect();
    if links.len() > 1 {
        terminal::warn(format!(
            "{name} was added in several clones, and has a link from each. Removing {name} ends them all."
        ));
    }
    if !context.is_json() {
        terminal::qr_code(&links[0]);
    }
    context.report(
        &json!({ "name": readers[0].name(), "link": links[0], "key": readers[0].key() }),
        &links,
    )
}

fn remove(context: &Context, owner: &Owner, name: &str, group: Option<&str>) -> Result<()> {
    owner.remove_reader(name, group)?;
    live::tell_edge(owner);
    let line = match group {
        None => format!("Removed {name}. From the next deploy, their link opens nothing."),
        Some(group) => format!("Took {name} out of {group}, from the next deploy on."),
    };
    context.report(&json!({ "name": name, "group": group }), [line])?;
    if let Some(group) = group
        && readable(owner, name)?.iter().any(|kept| kept.to_lowercase() == group.to_lowercase())
    {
        terminal::warn(format!(
            "{name} still reads the posts for {group}, as a member of a group inside it."
        ));
    }
    terminal::note("What they have already seen or saved stays with them.");
    Ok(())
}

fn readable(owner: &Owner, name: &str) -> Result<Vec<String>> {
    let keyring = owner.keyring()?;
    let groups: Vec<_> = keyring
        .readers_named(name)?
        .into_iter()
        .flat_map(signpost_generator::Reader::groups)
        .collect();
    Ok(keyring.readable(&groups).into_iter().map(String::from).collect())
}
