//! `pull`.

use anyhow::Result;
use signpost_app::messages;
use signpost_app::pull::{self, Pulled};
use signpost_app::wording::count;

use crate::context::Context;

pub(super) fn run(context: &Context) -> Result<()> {
    let session = context.session()?;
    let pulled = pull::pull(&session)?;
    messages::restock(&session);
    context.report(&pulled, [summary(&pulled)])
}

fn summary(pulled: &Pulled) -> String {
    let kinds = [
        (pulled.link_posts, "phone post"),
        (pulled.guest_posts.posts, "guest post"),
        (pulled.guest_posts.comments, "comment"),
        (pulled.guest_posts.reactions, "reaction"),
        (pulled.taken_back, "deletion"),
        (pulled.connections, "connection"),
        (pulled.requests, "request"),
        (pulled.pings, "finished ping"),
        (pulled.removals, "removal"),
        (pulled.grants, "grant"),
        (pulled.sequenced, "new post's place"),
    ];
    let found: Vec<_> = kinds
        .into_iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, noun)| count(number, noun))
        .collect();
    if found.is_empty() {
        "There is nothing new to pull.".into()
    } else {
        format!("Pulled {}. Commit content/ to keep them.", found.join(", "))
    }
}
