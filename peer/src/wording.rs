//! libp2p's errors, in words for the owner.

use anyhow::anyhow;
use libp2p::Multiaddr;
use libp2p::swarm::DialError;

use crate::address;

pub(crate) fn explain(error: &DialError) -> anyhow::Error {
    let place = |address: &Multiaddr| address::split(address.clone()).0;
    match error {
        DialError::WrongPeerId { obtained, address } => maep::Code::PeerIdMismatch
            .because(format_args!("someone else is at {}: {obtained}", place(address)))
            .into(),
        DialError::LocalPeerId { address } => {
            anyhow!("{} is your own listener", place(address))
        }
        DialError::Transport(errors) if let Some((address, error)) = errors.last() => {
            anyhow!("no peer answered at {}: {}", place(address), cause(error))
        }
        other => anyhow!(cause(other)),
    }
}

/// For a dial that ran out of time.
pub(crate) fn silence(addresses: &[Multiaddr]) -> anyhow::Error {
    let addresses: Vec<_> = addresses.iter().map(Multiaddr::to_string).collect();
    anyhow!("no peer answered at {}", addresses.join(" or "))
}

/// libp2p's errors repeat each other, or say nothing, down to the last.
pub(crate) fn cause(error: &dyn std::error::Error) -> String {
    let text = error.source().map(cause).filter(|text| !text.is_empty());
    text.unwrap_or_else(|| error.to_string())
}
