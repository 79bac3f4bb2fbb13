use std::fs::{File, TryLockError};

use anyhow::{Context as _, Result, bail, ensure};
use libp2p::Multiaddr;
use libp2p::multiaddr::Protocol;
use serde_json::json;
use signpost_peer::Event;

use super::{Context, multiaddr, say};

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
        let is_whole = |relay: &Multiaddr| matches!(relay.iter().last(), Some(Protocol::P2p(_)));
        ensure!(
            self.relay.iter().all(is_whole),
            "a relay's address has to end in /p2p/ and its peer id"
        );
        let _turn = take_turn(context)?;
        let mut node = context.node(self.on, self.relay)?;
        loop {
            let event = tokio::select! {
                Some(text) = node.warnings.recv() => {
                    say("warning", &text);
                    continue;
                }
                Some(event) = node.events.recv() => event,
                else => return Ok(()),
            };
            match event {
                Event::Listening(address) => {
                    let address = address.to_string();
                    context.report(&json!({ "type": "address", "address": address }), [address])?;
                }
                Event::Message(it) => context.report(&it.0.to_json(&it.1), it.0.lines(&it.1))?,
                Event::Identified { contact, is_push } => {
                    let value = json!({
                        "type": if is_push { "push" } else { "identify" },
                        "peer_id": contact.peer,
                        "name": contact.name,
                        "addresses": contact.addresses,
                        "protocols": contact.protocols,
                    });
                    let line =
                        format!("{} is now at: {}", contact.label(), contact.addresses.join(" "));
                    context.report(&value, is_push.then_some(line))?;
                }
            }
        }
    }
}

/// A profile announces one list of addresses, so a second listener would hide the first.
fn take_turn(context: &Context) -> Result<File> {
    let path = context.store.with_file_name("listen.lock");
    let file = File::create(&path).with_context(|| format!("cannot create {}", path.display()))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => {
            bail!("this profile is listening already; one `listen` takes several --on and --relay")
        }
        Err(TryLockError::Error(error)) => bail!("cannot lock {}: {error}", path.display()),
    }
}
