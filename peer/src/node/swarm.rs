//! The transports, behaviours and limits of the libp2p swarm.

use std::time::Duration;

use anyhow::{Result, anyhow};
use libp2p::connection_limits::{self, ConnectionLimits};
use libp2p::identity::Keypair;
use libp2p::swarm::NetworkBehaviour;
use libp2p::{Multiaddr, Swarm, SwarmBuilder, noise, relay, tcp, yamux};
use maep::SigningKey;

use crate::address;
use crate::streams::Streams;
use crate::wording::root_cause;

const IDLE_TIMEOUT: Duration = Duration::from_mins(1);
const MOST_INCOMING: u32 = 256;
const MOST_PER_PEER: u32 = 16;

#[derive(NetworkBehaviour)]
pub(super) struct Behaviour {
    limits: connection_limits::Behaviour,
    relay: relay::client::Behaviour,
    streams: Streams,
}

pub(super) fn build(identity: &SigningKey) -> Result<Swarm<Behaviour>> {
    let limits = ConnectionLimits::default()
        .with_max_pending_incoming(Some(MOST_INCOMING))
        .with_max_established_incoming(Some(MOST_INCOMING))
        .with_max_established_per_peer(Some(MOST_PER_PEER));
    let limits = connection_limits::Behaviour::new(limits);
    Ok(SwarmBuilder::with_existing_identity(Keypair::ed25519_from_bytes(identity.to_bytes())?)
        .with_tokio()
        .with_tcp(tcp::Config::default(), noise::Config::new, yamux::Config::default)?
        .with_quic()
        .with_relay_client(noise::Config::new, yamux::Config::default)?
        .with_behaviour(|_, relay| Behaviour { limits, relay, streams: Streams::default() })?
        .with_swarm_config(|config| config.with_idle_connection_timeout(IDLE_TIMEOUT))
        .build())
}

pub(super) fn listen(swarm: &mut Swarm<Behaviour>, addresses: &[Multiaddr]) -> Result<()> {
    let refusal = |address: &Multiaddr, error: &dyn std::error::Error| {
        anyhow!("cannot listen on {address}: {}", root_cause(error))
    };
    // All are checked before any is taken, since the check of an IPv6 address may cover the same
    // port on IPv4.
    for address in addresses {
        address::check_free(address).map_err(|error| refusal(address, &error))?;
    }
    for address in addresses {
        swarm.listen_on(address.clone()).map_err(|error| refusal(address, &error))?;
    }
    Ok(())
}
