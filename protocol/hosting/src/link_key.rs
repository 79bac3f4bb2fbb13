//! The key with which the holder of a personal link signs.
//!
//! It follows from the key in the link, so the link alone brings it back on a new browser, and the
//! owner can certify it without asking. Nothing in it tells the reader's id.

use hkdf::Hkdf;
use sha2::{Digest, Sha256};
use spxp::{KeyId, SigningKey, SymmetricKey};
use zeroize::Zeroizing;

const LABEL: &[u8] = b"signpost/1/link-signing-key";
const AUTHOR_PREFIX: &str = "urn:signpost:reader:";

/// The signing key of whoever has `link`. Its id is a hash of its public half.
///
/// # Panics
///
/// Never: HKDF can give 32 bytes.
pub fn derive(link: &SymmetricKey) -> SigningKey {
    let mut seed = Zeroizing::new([0; 32]);
    let hkdf = Hkdf::<Sha256>::new(None, link.expose());
    hkdf.expand(LABEL, &mut *seed).expect("HKDF can give 32 bytes");
    let unnamed = SigningKey::from_seed("".into(), &seed).public_key();
    SigningKey::from_seed(hex::encode(&Sha256::digest(unnamed.as_bytes())[..8]).into(), &seed)
}

/// The `author` of what the key with this id signs. Its holder has no profile to point to.
pub fn author(key: &KeyId) -> String {
    format!("{AUTHOR_PREFIX}{key}")
}

/// Whether `uri` is the [`author`] of someone with a link, and so not an address.
pub fn is_author(uri: &str) -> bool {
    uri.starts_with(AUTHOR_PREFIX)
}

#[cfg(test)]
mod tests {
    use spxp::base64url;

    use super::*;

    /// Node's HKDF and Ed25519 gave these values.
    #[test]
    fn key_is_the_one_that_another_implementation_derives() {
        let bytes = base64url::decode_array("AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8").unwrap();
        let key = derive(&SymmetricKey::new("gran".into(), bytes)).public_key();
        assert_eq!(
            base64url::encode(key.as_bytes()),
            "NtoLP6wn0D96Etg_XZYPZ4-7Kl7WZPDrGb9zheIkGK4"
        );
        assert_eq!(author(key.id()), "urn:signpost:reader:140a2a7bf06d854f");
    }
}
