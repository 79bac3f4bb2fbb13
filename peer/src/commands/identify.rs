use anyhow::{Context as _, Result};
use libp2p::Multiaddr;
use serde_json::json;

use super::{Context, multiaddr};

#[derive(clap::Args)]
pub(crate) struct Identify {
    /// A multiaddr. If it ends in a peer id, only that peer will do
    #[arg(value_parser = multiaddr)]
    address: Multiaddr,
}

impl Identify {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let node = context.node(Vec::new(), Vec::new())?;
        let link = node.dial(self.address).await.context("cannot connect")?;
        let record = link.identity().await.context("the peer is not identified")?;
        link.note(record.listing.clone(), false, true).await?;
        let contact = context.office.work(|desk| desk.contact(&link.peer))?;

        // Through a relay, the peer sees no address.
        let text = |bytes: Vec<u8>| {
            Multiaddr::try_from(bytes).ok().filter(|it| !it.is_empty()).map(|it| it.to_string())
        };
        let addresses: Vec<_> = record.listing.addresses.into_iter().filter_map(text).collect();
        let (node_id, observed) = (identify::node_id(&link.peer.0), text(record.observed));
        let (name, protocols) =
            (contact.is_known().then(|| contact.label()), record.listing.protocols);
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
        context.report(
            &value,
            rows.iter()
                .flat_map(|(label, all)| all.iter().map(move |it| format!("{label:10}{it}"))),
        )
    }
}
