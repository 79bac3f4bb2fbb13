//! `call`: calls one of a contact's methods over a direct link.

use anyhow::{Context as _, Result};
use serde_json::Value;
use signpost_mail::outbox;
use signpost_peer::link::Retries;

use super::recipient::Recipient;
use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Call {
    #[command(flatten)]
    to: Recipient,
    /// Such as agent.ping or agent.capabilities.get
    method: String,
    /// A JSON object
    params: Option<String>,
}

impl Call {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let store = &context.store;
        let contact = self.to.find(context)?;
        let parameters =
            self.params.map(|text| maep::json::parse(text.as_bytes(), maep::MAX_PLAINTEXT));
        let parameters = parameters.transpose().context("PARAMS cannot be sent")?.map(Value::from);
        let id = store.transact(|transaction| {
            outbox::queue_call(transaction, &contact.peer, &self.method, parameters)
        })?;
        let response = self.to.request(context, &contact, &id, Retries::Always).await;
        // Nobody else may send this call, so it leaves the outbox however it went.
        store.transact(|transaction| outbox::withdraw(transaction, &id))?;
        let result =
            response.with_context(|| format!("{} was not reached", contact.label()))?.outcome?;
        context.report(&result, serde_json::to_string_pretty(&result)?.lines().map(String::from))
    }
}
