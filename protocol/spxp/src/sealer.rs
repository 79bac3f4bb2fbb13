use serde_json::json;
use zeroize::Zeroizing;

use crate::cipher::{self, Iv, Key};
use crate::json::{self, Object};
use crate::{EncryptedResource, Jwe, SymmetricKey, base64url, derive};

/// Each use of the seed has a subkey of its own.
mod label {
    pub(super) const INPUT: &str = "spxp/1/input";
    pub(super) const WRAPPED: &str = "spxp/1/wrapped";
    pub(super) const IV: &str = "spxp/1/iv";
    pub(super) const CONTENT_KEY: &str = "spxp/1/content-key";
    pub(super) const WRAP_IV: &str = "spxp/1/wrap-iv";
    pub(super) const RESOURCE_IV: &str = "spxp/1/resource-iv";
    pub(super) const RESOURCE_KEY: &str = "spxp/1/resource-key";
    pub(super) const RESOURCE_NAME: &str = "spxp/1/resource-name";
}

/// Encrypts private blocks, keys and resources.
///
/// Every IV and content key is an HMAC of exactly what is encrypted and for whom, under a secret
/// seed. So the same input gives the same bytes, and no caller can use one IV for two plaintexts.
/// An observer learns only that a block has not changed. For output that is new each time, use a
/// new random seed.
pub struct Sealer {
    seed: Zeroizing<Key>,
}

impl Sealer {
    /// A sealer that derives everything from `seed`.
    pub fn new(seed: &[u8; 32]) -> Self {
        Self { seed: Zeroizing::new(*seed) }
    }

    /// Encrypts a signed object so that each of `keys` opens it.
    pub fn seal(&self, object: &Object, keys: &[&SymmetricKey], aad: Option<&str>) -> Jwe {
        self.seal_bytes(json::canonical(object).as_bytes(), keys, aad)
    }

    /// As [`Self::seal`], but with a wrapped content key although there is one recipient.
    pub(crate) fn seal_wrapped(&self, object: &Object, key: &SymmetricKey) -> Jwe {
        let plaintext = Zeroizing::new(json::canonical(object));
        let digest =
            self.derive(label::WRAPPED, &[&self.digest(plaintext.as_bytes(), &[key], None)]);
        self.general(plaintext.as_bytes(), &[key], None, &digest)
    }

    /// Encrypts `key` for whoever has `holder` (13.2).
    pub(crate) fn wrap(&self, key: &SymmetricKey, holder: &SymmetricKey) -> Jwe {
        let mut jwk = json!(key);
        jwk.sort_all_objects();
        self.seal_bytes(Zeroizing::new(jwk.to_string()).as_bytes(), &[holder], None)
    }

    /// Encrypts a photo or video (chapter 8) whose description only `keys` will open.
    ///
    /// `uri` makes its address from an opaque name. Returns the description and the ciphertext.
    pub fn seal_resource(
        &self,
        plaintext: &[u8],
        keys: &[&SymmetricKey],
        uri: impl FnOnce(&str) -> String,
    ) -> (EncryptedResource, Vec<u8>) {
        let digest = self.digest(plaintext, keys, None);
        let k = self.derive(label::RESOURCE_KEY, &[&digest]);
        let iv = self.derive_iv(label::RESOURCE_IV, &[&digest]);
        let name = base64url::encode(&self.derive(label::RESOURCE_NAME, &[&digest])[..18]);
        let (ciphertext, tag) = cipher::encrypt(&k, &iv, &[], plaintext);
        (EncryptedResource { uri: uri(&name), iv, k, tag }, ciphertext)
    }

    fn seal_bytes(&self, plaintext: &[u8], keys: &[&SymmetricKey], aad: Option<&str>) -> Jwe {
        let digest = self.digest(plaintext, keys, aad);
        match (keys, aad) {
            ([key], None) => Jwe::direct(plaintext, key, &self.derive_iv(label::IV, &[&digest])),
            _ => self.general(plaintext, keys, aad, &digest),
        }
    }

    fn general(
        &self,
        plaintext: &[u8],
        keys: &[&SymmetricKey],
        aad: Option<&str>,
        digest: &Key,
    ) -> Jwe {
        let iv = self.derive_iv(label::IV, &[digest]);
        let content_key = Zeroizing::new(self.derive(label::CONTENT_KEY, &[digest]));
        let wrap_iv = |key: &SymmetricKey| {
            self.derive_iv(label::WRAP_IV, &[&*content_key, key.id().as_str().as_bytes()])
        };
        let recipients = keys.iter().map(|key| (*key, wrap_iv(key)));
        Jwe::general(plaintext, aad, &content_key, &iv, recipients)
    }

    /// Stands for the whole input, so that a large plaintext is hashed once.
    fn digest(&self, plaintext: &[u8], keys: &[&SymmetricKey], aad: Option<&str>) -> Key {
        let has_aad = [u8::from(aad.is_some())];
        let mut fields = vec![plaintext, &has_aad, aad.unwrap_or_default().as_bytes()];
        fields.extend(keys.iter().map(|key| key.id().as_str().as_bytes()));
        self.derive(label::INPUT, &fields)
    }

    fn derive(&self, label: &str, fields: &[&[u8]]) -> Key {
        derive(&self.seed, label, fields)
    }

    fn derive_iv(&self, label: &str, fields: &[&[u8]]) -> Iv {
        let bytes = self.derive(label, fields);
        std::array::from_fn(|index| bytes[index])
    }
}
