//! `accept` and `decline`.

use anyhow::{Result, ensure};
use serde_json::json;
use signpost_app::chats::invitations;
use signpost_app::friends::answer::{self, Accepted};
use signpost_app::wording::show_key;

use super::terms::TermsOptions;
use crate::chats;
use crate::context::Context;

#[derive(clap::Args)]
#[command(mut_arg("group", |group| group.required(false).help("A group whose posts they may read. A request to connect needs one")))]
pub(crate) struct Accept {
    /// The id of the request or invitation, from `signpost inbox`
    id: String,
    #[command(flatten)]
    terms: TermsOptions,
}

#[derive(clap::Args)]
pub(crate) struct Decline {
    /// The id of the request or invitation, from `signpost inbox`
    id: String,
}

impl Accept {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        if let Some(chat) = invitations::accept(&session, &self.id)? {
            return context.report(&chats::to_json(&chat), chats::lines(&chat));
        }
        ensure!(
            self.terms.has_group(),
            "no invitation to a chat has the id \"{}\", and a request to connect needs --group GROUP",
            self.id
        );
        let Accepted { name, peer } = answer::accept(&session, &self.id, self.terms.terms())?;
        let key = show_key(&peer.key);
        context.report(
            &json!({ "name": name, "uri": peer.uri, "key": key, "state": "connected" }),
            [format!("You are connected with {name}. Commit content/ to keep the connection.")],
        )
    }
}

impl Decline {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let id = match invitations::decline(&session, &self.id)? {
            Some(id) => id,
            None => answer::decline(&session, &self.id)?,
        };
        context.report(&json!({ "id": id }), ["Declined. They are not told."])
    }
}
