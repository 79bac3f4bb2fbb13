//! `listen`: prints the node's addresses, and then all that arrives.

use std::fs::{File, TryLockError};

use anyhow::{Context as _, Result, bail, ensure};
use libp2p::Multiaddr;
use libp2p::multiaddr::Protocol;
use serde_json::json;
use signpost_peer::Event;

use super::arguments::multiaddr;
use crate::context::Context;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Listen {
    /// Where to listen, such as /ip4/0.0.0.0/tcp/4001
    #[arg(long, value_name = "ADDRESS", value_parser = multiaddr, default_values = ["/ip4/127.0.0.1/tcp/0", "/ip4/127.0.0.1/udp/0/quic-v1"])]
    on: Vec<Multiaddr>,
    /// A libp2p circuit relay to be reachable through. Its address ends in its peer id
    #[arg(long, value_name = "ADDRESS", value_parser = multiaddr)]
    relay: Vec<Multiaddr>,
}

impl Listen {
    pub(super) async fn run(self, context: &Context) -> Result<()> {
        let has_peer_id = |relay: &Multiaddr| matches!(relay.iter().last(), Some(Protocol::P2p(_)));
        ensure!(
            self.relay.iter().all(has_peer_id),
            "a relay's address has to end in /p2p/ and its peer id"
        );
        let _lock = lock_out_other_listeners(context)?;
        let mut node = context.start_listener(self.on, self.relay)?;
        loop {
            tokio::select! {
                Some(text) = node.warnings.recv() => terminal::warn(&text),
                Some(event) = node.events.recv() => report(context, event)?,
                else => return Ok(()),
            }
        }
    }
}

fn report(context: &Context, event: Event) -> Result<()> {
    match event {
        Event::Listening(address) => {
            let address = address.to_string();
            context.report(&json!({ "type": "address", "address": address }), [address])
        }
        Event::Message(listed) => context.report(&listed.to_json(), listed.lines()),
        Event::Identified { contact, is_push } => {
            let value = json!({
                "type": if is_push { "push" } else { "identify" },
                "peer_id": contact.peer,
                "name": contact.name,
                "addresses": contact.addresses,
                "protocols": contact.protocols,
            });
            let line = format!("{} is now at: {}", contact.label(), contact.addresses.join(" "));
            context.report(&value, is_push.then_some(line))
        }
    }
}

/// A profile announces one list of addresses, so a second listener would hide the first.
fn lock_out_other_listeners(context: &Context) -> Result<File> {
    let path = context.store.file().with_file_name("listen.lock");
    let file = File::create(&path).with_context(|| format!("cannot create {}", path.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => {
            bail!("this profile is listening already; one `listen` takes several --on and --relay")
        }
        Err(TryLockError::Error(error)) => bail!("cannot lock {}: {error}", path.display()),
    }
}
