//! The keys that encrypt private data, and their form as JSON Web Keys.

use std::fmt;

use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Error, KeyId, base64url};

/// A 256-bit AES key: a reader's key, or a group's for one round. Serialising it writes the key.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "SymmetricJwk", into = "SymmetricJwk")]
pub struct SymmetricKey {
    id: KeyId,
    bytes: Zeroizing<[u8; 32]>,
}

impl SymmetricKey {
    /// The key `bytes` under the name `id`.
    pub fn new(id: KeyId, bytes: [u8; 32]) -> Self {
        Self { id, bytes: Zeroizing::new(bytes) }
    }

    /// The key's id.
    pub fn id(&self) -> &KeyId {
        &self.id
    }

    /// The key itself.
    pub fn expose(&self) -> &[u8; 32] {
        &self.bytes
    }
}

impl fmt::Debug for SymmetricKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SymmetricKey").field("id", &self.id).finish_non_exhaustive()
    }
}

#[derive(Serialize, Deserialize)]
struct SymmetricJwk {
    kid: KeyId,
    kty: String,
    #[serde(skip_deserializing)]
    alg: &'static str,
    #[serde(with = "base64url::array")]
    k: [u8; 32],
}

impl TryFrom<SymmetricJwk> for SymmetricKey {
    type Error = Error;

    fn try_from(jwk: SymmetricJwk) -> Result<Self, Error> {
        if jwk.kty != "oct" {
            return Err(Error::malformed("key", "expected kty \"oct\""));
        }
        Ok(Self::new(jwk.kid, jwk.k))
    }
}

impl From<SymmetricKey> for SymmetricJwk {
    fn from(key: SymmetricKey) -> Self {
        Self { k: *key.bytes, kid: key.id, kty: "oct".into(), alg: "A256GCM" }
    }
}
