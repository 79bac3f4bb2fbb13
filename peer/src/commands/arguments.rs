//! The kind of argument that every subcommand takes.

use libp2p::Multiaddr;
use libp2p::multiaddr::Protocol::{Dns, Dns4, Dns6, Ip4, Ip6, QuicV1, Tcp, Udp};

/// Reads a multiaddr that starts with a host and with a transport that this node has.
pub(super) fn multiaddr(text: &str) -> Result<Multiaddr, &'static str> {
    text.trim().parse().ok().filter(is_usable).ok_or(
        "an address looks like /ip4/192.0.2.1/tcp/4001 or /ip4/192.0.2.1/udp/4001/quic-v1, and may end in /p2p/ and a whole peer id",
    )
}

fn is_usable(address: &Multiaddr) -> bool {
    let parts: Vec<_> = address.iter().collect();
    let [Ip4(_) | Ip6(_) | Dns(_) | Dns4(_) | Dns6(_), transport @ ..] = &parts[..] else {
        return false;
    };
    matches!(transport, [Tcp(_), ..] | [Udp(_), QuicV1, ..])
}

#[cfg(test)]
mod tests {
    use super::multiaddr;

    #[test]
    fn address_needs_a_host_and_tcp_or_quic() {
        for text in [" /ip4/192.0.2.1/tcp/1\n", "/dns/bob.example/udp/1/quic-v1"] {
            assert!(multiaddr(text).is_ok(), "{text}");
        }
        for text in ["", "192.0.2.1:1", "/ip4/192.0.2.1", "/ip4/192.0.2.1/udp/1", "/tcp/1"] {
            assert!(multiaddr(text).is_err(), "{text}");
        }
    }
}
