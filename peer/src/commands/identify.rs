//! `identify`: prints who is at an address.

use anyhow::{Context as _, Result};
use libp2p::Multiaddr;
use serde_json::json;
use signpost_mail::contacts;
use signpost_peer::link;

use super::arguments::multiaddr;
use crate::context::Context;

#[derive(clap::Args)]
pub(crate) struct Identify {
    /// A multiaddr. If it ends in a peer id, only that peer will do
    #[arg(value_parser = multiaddr)]
    address: Multiaddr,
}

impl Identify {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let node = context.start_dialler()?;
        let link = node.dial(self.address).await.context("cannot connect")?;
        let record = link::identify_peer(&link).await?;
        let contact =
            context.store.transact(|transaction| contacts::get(transaction, &link.peer))?;

        let name = contact.is_known().then(|| contact.label());
        let node_id = identify::node_id(&link.peer.0);
        let addresses: Vec<_> =
            record.listing.addresses.into_iter().filter_map(address_text).collect();
        let protocols = record.listing.protocols;
        let observed = address_text(record.observed);
        let value = json!({
            "peer_id": link.peer,
            "node_id": node_id,
            "name": name,
            "agent": record.agent,
            "addresses": addresses,
            "protocols": protocols,
            "observed": observed,
        });
        let rows = [
            ("Contact", vec![name.unwrap_or("no".into())]),
            ("Peer id", vec![link.peer.to_string()]),
            ("NodeID", vec![node_id]),
            ("Agent", vec![record.agent]),
            ("Address", addresses),
            ("Protocol", protocols),
            ("Sees you", Vec::from_iter(observed)),
        ];
        let lines = rows.iter().flat_map(|(label, values)| {
            values.iter().map(move |value| format!("{label:10}{value}"))
        });
        context.report(&value, lines)
    }
}

/// `None` also for an empty address, which is what a peer observes through a relay.
fn address_text(bytes: Vec<u8>) -> Option<String> {
    let address = Multiaddr::try_from(bytes).ok()?;
    (!address.is_empty()).then(|| address.to_string())
}
