//! From the ways in which the owner names a profile to the `did:web` that a ping goes to.

use pingpong::did;
use url::Url;
use vault::following::{self, Followed};

use super::error::Error;
use crate::address::{Named, is_address_of};
use crate::dids::{did_of, did_of_key};
use crate::remote;
use crate::session::Session;

pub(crate) struct Recipient {
    /// Their `did:web`.
    pub(crate) did: String,
    /// Their profile, if the owner knows it.
    pub(crate) profile: Option<Followed>,
}

/// The profile that has this address, name or DID of any method. It need not be reachable.
pub(crate) fn find(session: &Session, name: &str) -> Result<Recipient, Error> {
    let named = name.parse::<Named>().ok().filter(|_| !name.starts_with("did:"));
    let address = named.map(|named| remote::address_of(session, &named)).transpose()?;
    let mut known = following::pinned(session.vault())?;
    known.retain(|profile| is_meant(profile, name, address.as_ref()));
    if known.len() > 1 {
        return Err(remote::Error::AmbiguousName(name.into()).into());
    }
    let profile = known.pop();
    let did = match (&profile, address) {
        // The profile may have moved.
        (Some(profile), _) => match remote::reopen(session, profile, remote::MOVE_CHECK_TIMEOUT) {
            Ok(remote) if remote.is_at_home() => did_of(remote.uri().as_str()),
            _ => did_of(&profile.uri),
        },
        // A page of a site leads to its profile. If the server is down or has no profile, its
        // address is taken as it was given.
        (None, Some(address)) => match remote::open(session, &address) {
            Ok(remote) => did_of(remote.uri().as_str()),
            Err(_) => did_of(address.as_str()),
        },
        (None, None) => did::site_of(name).map(|site| did::of_site(&site)),
    };
    Ok(Recipient { did: did.ok_or_else(|| Error::UnknownRecipient(name.into()))?, profile })
}

/// Whether the owner means `profile` by `name`, which may have led to an `address`.
fn is_meant(profile: &Followed, name: &str, address: Option<&Url>) -> bool {
    if let Some(alias) = name.strip_prefix("did:pingpong:") {
        return alias.replace(['-', '_'], " ").to_lowercase() == profile.name.to_lowercase();
    }
    let dids = [did_of(&profile.uri), profile.key.as_ref().and_then(did_of_key)];
    address.is_some_and(|address| is_address_of(address, &profile.uri))
        || dids.iter().flatten().any(|did| did == name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::bob_key;

    #[test]
    fn profile_is_meant_by_each_of_its_dids() {
        let key = bob_key().public_key();
        let key_did = did_of_key(&key).unwrap();
        let bob = Followed {
            name: "Bob Smith".into(),
            uri: format!("https://bob.example/{}", hosting::path::ROOT),
            key: Some(key),
            package: None,
        };
        for name in ["did:web:bob.example", "did:pingpong:bob-smith", &key_did] {
            assert!(is_meant(&bob, name, None), "{name}");
        }
        for name in ["did:web:eve.example", "did:pingpong:bob"] {
            assert!(!is_meant(&bob, name, None), "{name}");
        }
    }
}
