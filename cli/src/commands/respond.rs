//! `comment` and `react`.

use anyhow::Result;
use serde_json::json;
use signpost_app::respond::{self, Responded};
use vault::pulled::Response;

use super::guest_post;
use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Comment {
    /// The post's id, from `signpost feed`, `signpost list` or `signpost inbox`
    id: String,
    /// What you have to say, as plain text
    text: String,
}

#[derive(clap::Args)]
pub(crate) struct React {
    /// The post's id, from `signpost feed`, `signpost list` or `signpost inbox`
    id: String,
    /// One emoji
    emoji: String,
}

impl Comment {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        run(context, &self.id, &respond::comment(&self.text)?)
    }
}

impl React {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        run(context, &self.id, &respond::reaction(&self.emoji)?)
    }
}

fn run(context: &Context, post: &str, response: &Response) -> Result<()> {
    let session = context.session()?;
    match respond::respond(&session, post, response)? {
        Responded::Sent(sent) => guest_post::report(context, &session, *sent),
        Responded::Stored { id, profile, audience } => context.report(
            &json!({ "id": id, "on": profile, "audience": audience }),
            [format!("Wrote {id}. It appears with the next deploy.")],
        ),
    }
}
