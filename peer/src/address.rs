//! Multiaddrs, and the two forms of a peer id.

use std::io;
use std::net::{IpAddr, TcpListener};

use anyhow::{Context, Result};
use libp2p::identity::ed25519;
use libp2p::multiaddr::Protocol;
use libp2p::{Multiaddr, PeerId};

pub(crate) fn to_libp2p(peer: &maep::PeerId) -> Result<PeerId> {
    Ok(PeerId::from_public_key(&ed25519::PublicKey::try_from_bytes(&peer.0)?.into()))
}

/// `None` for a peer whose key is not Ed25519.
pub(crate) fn to_maep(peer: &PeerId) -> Option<maep::PeerId> {
    peer.to_base58().parse().ok()
}

pub(crate) fn is_relayed(address: &Multiaddr) -> bool {
    address.iter().any(|part| part == Protocol::P2pCircuit)
}

/// Fails if `address` names a TCP port that is in use. libp2p would share the port with another of
/// its listeners, and each would then get some of the other's callers.
pub(crate) fn check_free(address: &Multiaddr) -> io::Result<()> {
    let mut parts = address.iter();
    let socket: (IpAddr, u16) = match (parts.next(), parts.next()) {
        (Some(Protocol::Ip4(ip)), Some(Protocol::Tcp(port))) => (ip.into(), port),
        (Some(Protocol::Ip6(ip)), Some(Protocol::Tcp(port))) => (ip.into(), port),
        _ => return Ok(()),
    };
    TcpListener::bind(socket).map(drop)
}

/// `address` without the peer id that it may end in.
pub(crate) fn without_peer(address: &Multiaddr) -> Multiaddr {
    let mut address = address.clone();
    if matches!(address.iter().last(), Some(Protocol::P2p(_))) {
        address.pop();
    }
    address
}

/// `address`, with an IP address in place of the name that it may start with.
pub(crate) async fn resolve(address: &Multiaddr) -> Result<Multiaddr> {
    let (name, is_wanted): (_, fn(&IpAddr) -> bool) = match address.iter().next() {
        Some(Protocol::Dns(name)) => (name, |_| true),
        Some(Protocol::Dns4(name)) => (name, IpAddr::is_ipv4),
        Some(Protocol::Dns6(name)) => (name, IpAddr::is_ipv6),
        _ => return Ok(address.clone()),
    };
    let found = tokio::net::lookup_host((&*name, 0)).await.into_iter().flatten();
    let ip = found.map(|socket| socket.ip()).filter(is_wanted).min();
    let ip = ip.with_context(|| format!("cannot find {name}"))?;
    Ok([ip.into()].into_iter().chain(address.iter().skip(1)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peer(seed: u8) -> maep::PeerId {
        (&maep::SigningKey::from_bytes(&[seed; 32])).into()
    }

    #[test]
    fn peer_id_is_the_same_in_both_forms() {
        assert_eq!(to_maep(&to_libp2p(&peer(1)).unwrap()), Some(peer(1)));
    }

    #[test]
    fn relayed_address_keeps_the_id_of_its_relay() {
        let circuit = format!("/ip4/192.0.2.1/tcp/1/p2p/{}/p2p-circuit", peer(1));
        let whole = format!("{circuit}/p2p/{}", peer(2)).parse().unwrap();
        assert!(is_relayed(&whole));
        assert_eq!(without_peer(&without_peer(&whole)).to_string(), circuit);
    }
}
