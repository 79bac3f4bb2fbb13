use anyhow::{Context as _, Result};
use signpost_generator::Host;

use crate::context::Context;
use crate::friends::Circle;
use crate::friends::pull::Pulled;
use crate::publish::live;
use crate::terminal::count;

pub(super) fn run(context: &Context) -> Result<()> {
    let circle = Circle::new(context)?;
    let pulled = pull(&circle)?;
    circle.restock();
    let kinds = [
        (pulled.guest_posts, "guest post"),
        (pulled.connections, "connection"),
        (pulled.requests, "request"),
        (pulled.pings, "finished ping"),
        (pulled.removals, "removal"),
        (pulled.sequenced, "new post's place"),
    ];
    let found: Vec<_> = kinds
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, noun)| count(*number, noun))
        .collect();
    let line = if found.is_empty() {
        "There is nothing new to pull.".into()
    } else {
        format!("Pulled {}. Commit content/ to keep them.", found.join(", "))
    };
    context.report(&pulled, [line])
}

pub(super) fn pull(circle: &Circle) -> Result<Pulled> {
    let settings = &circle.settings;
    let marker = live::marker(settings)?
        .with_context(|| format!("no profile is live at {} yet", settings.url()))?;
    let removals = circle.owner.pull_removals(&marker)?;
    let pulled = match settings.host() {
        Host::Cloudflare => circle.with_edge(|edge| circle.pull(edge))?,
        _ => Pulled::default(),
    };
    Ok(Pulled { removals, ..pulled })
}
