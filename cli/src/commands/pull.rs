use anyhow::{Context as _, Result};
use serde_json::json;
use signpost_generator::Host;

use crate::context::Context;
use crate::publish::live;
use crate::terminal::count;

pub(super) fn run(context: &Context) -> Result<()> {
    let owner = context.owner()?;
    let settings = owner.project().settings()?;
    let marker = live::marker(&settings)?
        .with_context(|| format!("no profile is live at {} yet", settings.url()))?;
    let removals = owner.pull_removals(&marker)?;
    let sequenced = match settings.host() {
        Host::Cloudflare => {
            owner.pull_assignments(live::with_edge(&owner, &settings, |edge| {
                Ok(edge.assignments()?)
            })?)?
        }
        _ => 0,
    };
    let line = match (removals, sequenced) {
        (0, 0) => "There is nothing new to pull.".into(),
        _ => format!(
            "Pulled {} and the place of {}. Commit content/ to keep them.",
            count(removals, "removal"),
            count(sequenced, "late post")
        ),
    };
    context.report(&json!({ "removals": removals, "sequenced": sequenced }), [line])
}
