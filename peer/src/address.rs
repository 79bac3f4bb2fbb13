//! Multiaddrs, and the two forms of a peer id.

use std::io;
use std::net::{IpAddr, TcpListener};

use anyhow::{Context, Result};
use libp2p::multiaddr::Protocol;
use libp2p::{Multiaddr, PeerId};

pub(crate) fn to_libp2p(peer: &maep::PeerId) -> Result<PeerId> {
    Ok(PeerId::from_public_key(
        &libp2p::identity::ed25519::PublicKey::try_from_bytes(&peer.0)?.into(),
    ))
}

/// `None` for a peer whose key is not Ed25519.
pub(crate) fn to_maep(peer: &PeerId) -> Option<maep::PeerId> {
    peer.to_base58().parse().ok()
}

pub(crate) fn is_relayed(address: &Multiaddr) -> bool {
    address.iter().any(|part| part == Protocol::P2pCircuit)
}

/// libp2p lets its listeners share a TCP port, and each would then get some of the other's callers.
pub(crate) fn check_free(address: &Multiaddr) -> io::Result<()> {
    let mut parts = address.iter();
    let (ip, port): (IpAddr, _) = match (parts.next(), parts.next()) {
        (Some(Protocol::Ip4(ip)), Some(Protocol::Tcp(port))) => (ip.into(), port),
        (Some(Protocol::Ip6(ip)), Some(Protocol::Tcp(port))) => (ip.into(), port),
        _ => return Ok(()),
    };
    TcpListener::bind((ip, port)).map(drop)
}

/// `address` without the peer id at its end, and that id.
pub(crate) fn split(mut address: Multiaddr) -> (Multiaddr, Option<PeerId>) {
    let Some(Protocol::P2p(peer)) = address.iter().last() else { return (address, None) };
    address.pop();
    (address, Some(peer))
}

/// `address`, with an IP address in place of the name that it may start with.
pub(crate) async fn resolve(address: Multiaddr) -> Result<Multiaddr> {
    let (name, wants_v4) = match address.iter().next() {
        Some(Protocol::Dns(name)) => (name.into_owned(), None),
        Some(Protocol::Dns4(name)) => (name.into_owned(), Some(true)),
        Some(Protocol::Dns6(name)) => (name.into_owned(), Some(false)),
        _ => return Ok(address),
    };
    let found = tokio::net::lookup_host((name.as_str(), 0)).await.into_iter().flatten();
    let ip =
        found.map(|it| it.ip()).filter(|ip| wants_v4.is_none_or(|it| it == ip.is_ipv4())).min();
    let ip = ip.with_context(|| format!("cannot find {name}"))?;
    Ok([ip.into()].into_iter().chain(address.iter().skip(1)).collect())
}
