//! The DIDs of profiles and of their keys, by which pings name a sender.

use pingpong::did;
use spxp::PublicKey;
use url::Url;

/// The `did:web` of the profile at `uri`, or of the site at that address.
pub fn did_of(uri: &str) -> Option<String> {
    let site = uri.strip_suffix(hosting::path::ROOT).unwrap_or(uri);
    Some(did::of_site(&Url::parse(site).ok()?))
}

/// The `did:key` of a profile's key.
pub fn did_of_key(key: &PublicKey) -> Option<String> {
    Some(did::of_key(&key.as_bytes().as_slice().try_into().ok()?))
}
