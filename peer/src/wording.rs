//! libp2p's errors, in words for the owner.

use anyhow::anyhow;
use libp2p::Multiaddr;
use libp2p::swarm::DialError;

use crate::address::without_peer;

pub(crate) fn dial_failed(error: &DialError) -> anyhow::Error {
    match error {
        DialError::WrongPeerId { obtained, address } => maep::Code::PeerIdMismatch
            .because(format_args!("someone else is at {}: {obtained}", without_peer(address)))
            .into(),
        DialError::LocalPeerId { address } => {
            anyhow!("{} is your own listener", without_peer(address))
        }
        DialError::Transport(errors) if let Some((address, error)) = errors.last() => {
            anyhow!("no peer answered at {}: {}", without_peer(address), root_cause(error))
        }
        other => anyhow!(root_cause(other)),
    }
}

pub(crate) fn dial_timed_out(addresses: &[Multiaddr]) -> anyhow::Error {
    let addresses: Vec<_> = addresses.iter().map(Multiaddr::to_string).collect();
    anyhow!("no peer answered at {}", addresses.join(" or "))
}

/// The innermost message that is not empty. libp2p's outer errors repeat it, or say nothing.
pub(crate) fn root_cause(error: &dyn std::error::Error) -> String {
    let inner = error.source().map(root_cause).filter(|text| !text.is_empty());
    inner.unwrap_or_else(|| error.to_string())
}
