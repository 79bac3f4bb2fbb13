//! `dm`: sends a private message.

use std::io;

use anyhow::Result;
use maep::relay::Quota;
use serde_json::json;
use signpost_app::messages::send::{NewMessage, Sent, send, text_of};

use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Dm {
    /// A profile's address, or a contact's name or peer id
    #[arg(value_name = "URL|NAME")]
    to: String,
    /// The message. With -, it is read from standard input, and stays out of the shell's history
    text: String,
    /// A quota token that you bought from their relay. It is kept for later messages
    #[arg(long)]
    token: Option<String>,
}

impl Dm {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let session = context.session()?;
        let text = text_of(&self.text, io::stdin())?;
        let message = NewMessage { to: &self.to, text: &text, token: self.token.as_deref() };
        let Sent { id, to, state, quota } = send(&session, message)?;
        if let Some(Quota { messages, bytes, expires_at }) = quota {
            terminal::note(format!(
                "Left of your quota: {messages} messages and {bytes} bytes, until {expires_at}."
            ));
        }
        let state = state.word();
        context.report(
            &json!({ "id": id, "to": to.uri, "peer_id": to.peer, "state": state, "quota": quota }),
            [format!("{id}  message to {}: {state}", to.label())],
        )
    }
}
