//! Key packages: making the owner's, and checking those of others.

use maep::{PeerId, SigningKey, Timestamp};
use openmls::prelude::{KeyPackage, KeyPackageBundle, Lifetime, MlsMessageBodyIn, ProtocolVersion};
use serde::{Deserialize, Serialize};

use super::crypto::Crypto;
use super::leaf::{self, ProfileKey, SUITE};
use super::provider::Provider;
use super::wire;
use crate::error::{Error, Result};
use crate::limits::{DAY, LONGEST_ABSENCE};

const LIFETIME: i64 = 365 * DAY;

/// A key package with its private keys.
#[derive(Serialize, Deserialize)]
pub(crate) struct OwnPackage(pub(super) KeyPackageBundle);

impl OwnPackage {
    pub(crate) fn new(
        identity: &SigningKey,
        site: &str,
        now: Timestamp,
        is_last_resort: bool,
    ) -> Result<Self> {
        // It starts a day ago, for members whose clocks are behind.
        let lifetime = Lifetime::init(seconds(now, -DAY), seconds(now, LIFETIME));
        let mut builder = KeyPackage::builder()
            .key_package_lifetime(lifetime)
            .leaf_node_capabilities(leaf::capabilities());
        if is_last_resort {
            builder = builder.mark_as_last_resort();
        }
        let credential = leaf::credential(identity, site);
        let bundle = builder.build(SUITE, &Provider::default(), &ProfileKey(identity), credential);
        bundle.map(Self).map_err(Error::mls)
    }

    /// What a `Welcome` calls it.
    pub(crate) fn reference(&self) -> Result<Vec<u8>> {
        Ok(self.0.key_package().hash_ref(&Crypto).map_err(Error::mls)?.as_slice().into())
    }

    pub(crate) fn is_last_resort(&self) -> bool {
        self.0.key_package().last_resort()
    }

    pub(crate) fn is_for(&self, site: &str) -> bool {
        self.0.key_package().leaf_node().credential().serialized_content() == site.as_bytes()
    }

    /// Its public half.
    pub(crate) fn to_text(&self) -> Result<String> {
        wire::encode(&self.0.key_package().clone().into())
    }
}

/// The references of the key packages that `welcome` is for.
pub(crate) fn packages_named_in(welcome: &str) -> Result<Vec<Vec<u8>>> {
    let welcome = wire::decode_welcome(welcome)?;
    Ok(welcome.secrets().iter().map(|secrets| secrets.new_member().as_slice().into()).collect())
}

/// Fails unless `text` is a key package of `peer`, with enough time left.
pub(super) fn read(text: &str, peer: &PeerId, now: Timestamp) -> Result<KeyPackage> {
    let MlsMessageBodyIn::KeyPackage(package) = wire::decode(text)?.extract() else {
        return Err(Error::mls("it is no key package"));
    };
    let package = package.validate(&Crypto, ProtocolVersion::Mls10).map_err(Error::mls)?;
    let leaf = package.leaf_node();
    if leaf::person(leaf.credential(), leaf.signature_key().as_slice())?.peer != *peer {
        return Err(Error::mls("the key package is not signed with their profile key"));
    }
    if package.ciphersuite() != SUITE {
        return Err(Error::mls("the key package is for another cipher suite"));
    }
    // OpenMLS checks the lifetime when it takes in a commit, which an absent member does late.
    if package.life_time().not_after() < seconds(now, LONGEST_ABSENCE + DAY) {
        return Err(Error::mls(
            "the key package is too old; their next `signpost inbox` replaces it",
        ));
    }
    Ok(package)
}

/// The Unix time that is `millis` after `now`.
fn seconds(now: Timestamp, millis: i64) -> u64 {
    ((now.as_millisecond() + millis) / 1000).try_into().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn package_is_taken_only_from_its_profile_key_and_with_time_for_absent_members() {
        let [bob, eve] = [2, 3].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let now = Timestamp::now();
        let package = |key| OwnPackage::new(key, "https://bob.example/", now, false).unwrap();
        let check_after = |key, days: i64| {
            let then = Timestamp::from_millisecond(now.as_millisecond() + days * DAY).unwrap();
            read(&package(key).to_text().unwrap(), &(&bob).into(), then)
        };
        assert!(check_after(&bob, 270).is_ok());
        assert!(check_after(&bob, 280).unwrap_err().to_string().contains("too old"));
        assert!(check_after(&eve, 0).unwrap_err().to_string().contains("their profile key"));
    }
}
