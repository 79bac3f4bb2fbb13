//! `send`: a private message over a direct link, or else to the mailbox.

use std::io;

use anyhow::{Result, bail};
use serde_json::json;
use signpost_mail::{Contact, RequestId, State, delivery, history, input, outbox};
use signpost_peer::link::Retries;
use tokio::task::block_in_place;
use vault::text::encoding;

use super::recipient::Recipient;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Send {
    #[command(flatten)]
    to: Recipient,
    /// The message. With -, it is read from standard input
    text: String,
}

impl Send {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let store = &context.store;
        let contact = self.to.find(context)?;
        let peer = contact.peer;
        let text = input::message_text(&self.text, io::stdin(), encoding::text_of)?;
        let id = store.transact(|transaction| outbox::queue_message(transaction, &peer, &text))?;
        let via = self.deliver(context, &contact, &id).await?;

        let state = store.transact(|transaction| history::state(transaction, &peer, &id))?;
        let state = state.unwrap_or(State::Queued);
        let name = contact.label();
        if let Some(reason) = state.failure() {
            bail!("the message to {name} failed: {reason}");
        }
        let via = (state != State::Queued).then_some(via);
        let state = state.word();
        let way = via.map(|via| format!(" ({via})")).unwrap_or_default();
        context.report(
            &json!({ "id": id, "peer_id": peer, "state": state, "via": via }),
            [format!("{id}  message to {name}: {state}{way}")],
        )
    }

    /// Tries a link, and then the mailbox. Returns the word for the way that was tried last.
    async fn deliver(
        &self,
        context: &Context,
        contact: &Contact,
        id: &RequestId,
    ) -> Result<&'static str> {
        // If there is a mailbox, the retries are better spent there.
        let retries = if contact.site.is_some() { Retries::AfterRefusal } else { Retries::Always };
        let error = match self.to.request(context, contact, id, retries).await {
            Ok(response) => return Ok(if response.is_relayed { "relay" } else { "direct" }),
            Err(error) => error,
        };
        terminal::note(&format!("{} was not reached directly: {error:#}", contact.label()));
        let undelivered =
            block_in_place(|| delivery::send_with_retries(&context.store, &contact.peer, id))?;
        if let Some(delivery::Undelivered { reason, .. }) = undelivered {
            terminal::warn(&format!(
                "it stays queued, and goes out with the next message: {reason}"
            ));
        }
        Ok("mailbox")
    }
}
