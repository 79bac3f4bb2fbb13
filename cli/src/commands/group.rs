//! `signpost group`.

use anyhow::Result;
use serde_json::json;
use signpost_app::Session;
use signpost_app::groups::{self, ListedGroup};
use signpost_app::wording::count;

use crate::context::Context;
use crate::terminal;

#[derive(clap::Subcommand)]
pub(crate) enum Group {
    /// Add a group, or put one that exists into another
    Add {
        /// What posts will call it
        name: String,
        /// A group whose posts its members read too
        #[arg(long = "in", value_name = "PARENT")]
        parent: Option<String>,
    },
    /// List the groups
    List,
    /// Remove a group that no post is for, or take it out of another
    Remove {
        /// The group
        name: String,
        /// Only take it out of this group
        #[arg(long, value_name = "PARENT")]
        from: Option<String>,
    },
}

impl Group {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        match self {
            Self::Add { name, parent } => add(context, &session, &name, parent.as_deref()),
            Self::List => list(context, &session),
            Self::Remove { name, from } => remove(context, &session, &name, from.as_deref()),
        }
    }
}

fn add(context: &Context, session: &Session, name: &str, parent: Option<&str>) -> Result<()> {
    let is_changed = groups::add(session, name, parent)?;
    let line = match parent {
        _ if !is_changed => format!("The group {name} is there already."),
        None => format!("Added the group {name}."),
        Some(parent) => format!(
            "Added the group {name} to {parent}. Its members read all posts for {parent}, past ones too."
        ),
    };
    context.report(&json!({ "name": name, "changed": is_changed }), [line])
}

fn list(context: &Context, session: &Session) -> Result<()> {
    let groups = groups::list(session)?;
    let values: Vec<_> = groups
        .iter()
        .map(|group| json!({ "name": group.name, "in": group.parents, "readers": group.readers }))
        .collect();
    context.report(&values, terminal::table(&groups.iter().map(row).collect::<Vec<_>>()))
}

fn row(ListedGroup { name, parents, readers }: &ListedGroup) -> [String; 3] {
    let nesting =
        if parents.is_empty() { String::new() } else { format!("in {}", parents.join(", ")) };
    [name.clone(), count(readers.len(), "reader"), nesting]
}

fn remove(context: &Context, session: &Session, name: &str, parent: Option<&str>) -> Result<()> {
    let line = if let Some(parent) = parent {
        groups::detach(session, name, parent)?;
        format!("Took {name} out of {parent}, from the next deploy on.")
    } else {
        groups::remove(session, name)?;
        format!("Removed the group {name}, from the next deploy on.")
    };
    context.report(&json!({ "name": name }), [line])
}
