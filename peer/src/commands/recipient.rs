//! Whom `send` and `call` go to, and how they are reached.

use anyhow::{Context as _, Result, anyhow};
use libp2p::Multiaddr;
use serde_json::Value;
use signpost_mail::{Contact, RequestId, contacts};
use signpost_peer::link::{self, Retries};

use super::arguments::multiaddr;
use crate::context::Context;

#[derive(clap::Args)]
pub(super) struct Recipient {
    /// Their name, peer id or profile's address
    contact: String,
    /// Where they listen [default: the address book, and their card]
    #[arg(long, value_parser = multiaddr)]
    address: Vec<Multiaddr>,
}

/// The answer to a request, and the way that it came.
pub(super) struct Response {
    pub(super) outcome: Result<Value, maep::Error>,
    pub(super) is_relayed: bool,
}

impl Recipient {
    pub(super) fn find(&self, context: &Context) -> Result<Contact> {
        let name = &self.contact;
        let found = context.store.transact(|transaction| contacts::find(transaction, name))?;
        found.filter(Contact::is_known).with_context(|| {
            format!("\"{name}\" is no contact; follow their profile, or import their card with `signpost card import`")
        })
    }

    /// Connects to `contact`, and sends all that is queued for them until the request `id` is answered.
    pub(super) async fn request(
        &self,
        context: &Context,
        contact: &Contact,
        id: &RequestId,
        retries: Retries,
    ) -> Result<Response> {
        let node = context.start_dialler()?;
        let link = if self.address.is_empty() {
            node.reach(&contact.peer, &known_addresses(contact)).await.map_err(|error| {
                anyhow!("{error:#}; if they are listening, give their address to `signpost-peer identify`")
            })?
        } else {
            node.reach(&contact.peer, &self.address).await?
        };
        let outcome = link::await_response(&link, id, retries).await?;
        Ok(Response { outcome, is_relayed: link.is_relayed() })
    }
}

fn known_addresses(contact: &Contact) -> Vec<Multiaddr> {
    let on_card = contact.card.iter().flat_map(|card| &card.addresses);
    contact.addresses.iter().chain(on_card).flat_map(|address| address.parse()).collect()
}
