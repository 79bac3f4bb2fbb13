use anyhow::{Context as _, Result};
use serde_json::json;

use super::removal::pull_guest_posts;
use crate::context::Context;
use crate::publish::live;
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
        let owner = context.owner()?;
        match self {
            Self::Add { name, parent } => {
                let is_changed = owner.add_group(&name, parent.as_deref())?;
                let line = match (is_changed, parent) {
                    (false, _) => format!("The group {name} is there already."),
                    (true, None) => format!("Added the group {name}."),
                    (true, Some(parent)) => format!(
                        "Added the group {name} to {parent}. Its members read all posts for {parent}, past ones too."
                    ),
                };
                context.report(&json!({ "name": name, "changed": is_changed }), [line])
            }
            Self::List => {
                let keyring = owner.keyring()?;
                let (mut values, mut rows) = (Vec::new(), Vec::new());
                for group in keyring.groups() {
                    let members =
                        keyring.readers().filter(|reader| reader.groups().contains(&group.name()));
                    let (members, parents): (Vec<_>, _) =
                        (members.map(signpost_generator::Reader::name).collect(), group.parents());
                    let nesting = if parents.is_empty() {
                        String::new()
                    } else {
                        format!("in {}", parents.join(", "))
                    };
                    rows.push([
                        group.name().into(),
                        terminal::count(members.len(), "reader"),
                        nesting,
                    ]);
                    values.push(json!({ "name": group.name(), "in": parents, "readers": members }));
                }
                context.report(&values, terminal::table(&rows))
            }
            Self::Remove { name, from: Some(parent) } => {
                pull_guest_posts(context);
                owner.detach_group(&name, &parent)?;
                live::tell_edge(&owner);
                context.report(
                    &json!({ "name": name }),
                    [format!("Took {name} out of {parent}, from the next deploy on.")],
                )
            }
            Self::Remove { name, from: None } => {
                pull_guest_posts(context);
                owner.remove_group(&name).context("The group was not removed.")?;
                live::tell_edge(&owner);
                context.report(
                    &json!({ "name": name }),
                    [format!("Removed the group {name}, from the next deploy on.")],
                )
            }
        }
    }
}
