//! Where a request may go when its address came from someone else.
//!
//! A profile names endpoints, and a stranger's request names a profile. Neither may steer Signpost
//! to the router, or to a service on this machine.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use url::{Host, Url};

/// How Signpost names itself in every request. By default, a site behind Cloudflare challenges a
/// request that has no name.
pub const USER_AGENT: &str = concat!("signpost/", env!("CARGO_PKG_VERSION"));

/// What is known of an address before its name is looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// It may be called, whatever its name stands for.
    Trusted,
    /// It may be called at those of its addresses that are [public](is_public).
    IfPublic,
    Refused,
}

/// Judges `url`, given the addresses that the owner typed or set.
///
/// A trusted address on loopback opens all of loopback, because the owner is trying profiles out.
pub fn judge(url: &Url, trusted: &[Url]) -> Verdict {
    let vouches =
        |known: &Url| known.origin() == url.origin() || (is_loopback(known) && is_loopback(url));
    match (url.scheme(), url.host()) {
        ("http" | "https", _) if trusted.iter().any(vouches) => Verdict::Trusted,
        ("https", Some(Host::Domain(_))) if !is_loopback(url) => Verdict::IfPublic,
        ("https", Some(Host::Ipv4(address))) if is_public(address.into()) => Verdict::IfPublic,
        ("https", Some(Host::Ipv6(address))) if is_public(address.into()) => Verdict::IfPublic,
        _ => Verdict::Refused,
    }
}

/// Whether `url` names this machine.
pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name.trim_end_matches('.') == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Whether `address` is on the open Internet.
pub fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => is_public_v4(address),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_special = matches!(
        address.octets(),
        [0 | 224.., ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18..=19, ..]
    );
    !(is_special || address.is_private() || address.is_loopback() || address.is_link_local())
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    let within =
        |high: u16, low: u16| is_public_v4((u32::from(high) << 16 | u32::from(low)).into());
    match address.segments() {
        // NAT64 and 6to4 carry an IPv4 address.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => within(high, low),
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::{IfPublic, Refused, Trusted};
    use super::*;

    fn verdict(url: &str, trusted: &str) -> Verdict {
        judge(&url.parse().unwrap(), &[trusted.parse().unwrap()])
    }

    #[test]
    fn others_may_name_only_public_https() {
        for (url, expected) in [
            ("https://a.example/posts", Trusted),
            ("https://b.example/", IfPublic),
            ("https://203.0.113.1/", IfPublic),
            ("http://b.example/", Refused),
            ("https://localhost./", Refused),
            ("https://0x7f.1/", Refused),
            ("https://10.0.0.1/", Refused),
            ("https://169.254.0.1/", Refused),
            ("https://100.64.0.1/", Refused),
            ("https://[::ffff:192.168.0.1]/", Refused),
            ("https://[64:ff9b::10.0.0.1]/", Refused),
            ("https://[fd00::1]/", Refused),
            ("file:///etc/hosts", Refused),
        ] {
            assert_eq!(verdict(url, "https://a.example/"), expected, "{url}");
        }
    }

    #[test]
    fn owner_may_name_anything() {
        assert_eq!(verdict("http://10.0.0.1/posts", "http://10.0.0.1/"), Trusted);
        assert_eq!(verdict("http://10.0.0.2/", "http://10.0.0.1/"), Refused);
        assert_eq!(verdict("http://localhost:2/", "http://127.0.0.1:1/"), Trusted);
    }
}
