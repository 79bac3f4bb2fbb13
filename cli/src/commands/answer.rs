//! `accept` and `decline`.

use anyhow::Result;
use serde_json::json;
use signpost_app::friends::answer::{self, Accepted};
use signpost_app::wording::show_key;

use super::terms::TermsOptions;
use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Accept {
    /// The request's id, from `signpost inbox`
    id: String,
    #[command(flatten)]
    terms: TermsOptions,
}

#[derive(clap::Args)]
pub(crate) struct Decline {
    /// The request's id, from `signpost inbox`
    id: String,
}

impl Accept {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Accepted { name, peer } =
            answer::accept(&context.session()?, &self.id, self.terms.terms())?;
        let key = show_key(&peer.key);
        context.report(
            &json!({ "name": name, "uri": peer.uri, "key": key, "state": "connected" }),
            [format!("You are connected with {name}. Commit content/ to keep the connection.")],
        )
    }
}

impl Decline {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let id = answer::decline(&context.session()?, &self.id)?;
        context.report(&json!({ "id": id }), ["Declined. They are not told."])
    }
}
