//! How a member's credential is bound to their profile key.
//!
//! The leaf's signature key is the profile key itself, so OpenMLS's check of each leaf and message is
//! a check against that key. MLS labels all that it signs, which keeps it apart from the key's other
//! uses. The credential is a basic one, and its identity is the address of the member's site.

use ed25519_dalek::Signer as _;
use maep::{PeerId, SigningKey};
use openmls::prelude::{
    BasicCredential, Capabilities, Ciphersuite, Credential, CredentialWithKey, ExtensionType,
    SignatureScheme,
};
use openmls_traits::signatures::{Signer, SignerError};
use url::Url;

use super::charter;
use crate::error::{Error, Result};
use crate::person::Person;

/// The one suite that every implementation of MLS has.
pub(super) const SUITE: Ciphersuite = Ciphersuite::MLS_128_DHKEMX25519_AES128GCM_SHA256_Ed25519;
const MAX_ADDRESS: usize = 256;

pub(super) struct ProfileKey<'a>(pub(super) &'a SigningKey);

impl Signer for ProfileKey<'_> {
    fn sign(&self, payload: &[u8]) -> Result<Vec<u8>, SignerError> {
        Ok(self.0.sign(payload).to_bytes().into())
    }

    fn signature_scheme(&self) -> SignatureScheme {
        SignatureScheme::ED25519
    }
}

pub(super) fn credential(identity: &SigningKey, site: &str) -> CredentialWithKey {
    CredentialWithKey {
        credential: BasicCredential::new(site.into()).into(),
        signature_key: PeerId::from(identity).0.to_vec().into(),
    }
}

pub(super) fn capabilities() -> Capabilities {
    let extensions = vec![ExtensionType::LastResort, ExtensionType::Unknown(charter::EXTENSION)];
    Capabilities::builder().ciphersuites(vec![SUITE]).extensions(extensions).build()
}

/// Whose leaf has this `credential` and `signature_key`.
pub(super) fn person(credential: &Credential, signature_key: &[u8]) -> Result<Person> {
    let basic = BasicCredential::try_from(credential.clone()).map_err(Error::mls)?;
    let site = std::str::from_utf8(basic.identity()).ok().filter(|site| is_site(site));
    let site = site.ok_or_else(|| Error::mls("a credential is not the address of a site"))?;
    Ok(Person::new(PeerId(signature_key.try_into().map_err(Error::mls)?), site.into()))
}

/// An address has one spelling, with nothing in it that could pass for other text.
pub(super) fn is_site(text: &str) -> bool {
    let is_plain = |url: Url| {
        matches!(url.scheme(), "http" | "https")
            && format!("{}{}", url.origin().ascii_serialization(), url.path()) == text
    };
    text.len() <= MAX_ADDRESS && text.ends_with('/') && Url::parse(text).is_ok_and(is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn site_is_a_plain_address_in_one_spelling() {
        assert!(is_site("https://bob.example/") && is_site("http://127.0.0.1:8/bob/"));
        for text in [
            "Bob",
            "https://bob.example",
            "https://bob.example@eve.example/",
            "https://bob.example/?a/",
            "https://bob.example/\n/",
            "https://bоb.example/",
            "file:///",
        ] {
            assert!(!is_site(text), "{text}");
        }
    }
}
