//! Keys and other fixed runs of bytes, which JSON has in Base64Url.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use spxp::base64url;
use x25519_dalek::{PublicKey, StaticSecret};
use zeroize::{Zeroize, Zeroizing};

/// A source of bytes that are fit for keys.
pub type Random<'a> = dyn FnMut() -> [u8; 32] + Send + 'a;

/// A public key, or a signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bytes<const N: usize>(pub [u8; N]);

impl<const N: usize> Serialize for Bytes<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&Zeroizing::new(base64url::encode(self.0)))
    }
}

impl<'de, const N: usize> Deserialize<'de> for Bytes<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Zeroizing::new(String::deserialize(deserializer)?);
        base64url::decode_array(&text).map(Self).map_err(de::Error::custom)
    }
}

/// A symmetric key, or the private half of an X25519 one. Serialising it writes the key.
#[derive(Clone, Serialize, Deserialize)]
pub struct SecretKey(Bytes<32>);

impl SecretKey {
    pub fn public(&self) -> Bytes<32> {
        Bytes(PublicKey::from(&StaticSecret::from(*self.expose())).to_bytes())
    }

    pub fn expose(&self) -> &[u8; 32] {
        &self.0.0
    }

    /// `None` if `theirs` is one of the points that make the result all zeros.
    pub(crate) fn agree(&self, theirs: &Bytes<32>) -> Option<Self> {
        let shared = StaticSecret::from(*self.expose()).diffie_hellman(&theirs.0.into());
        shared.was_contributory().then(|| shared.to_bytes().into())
    }
}

impl From<[u8; 32]> for SecretKey {
    fn from(bytes: [u8; 32]) -> Self {
        Self(Bytes(bytes))
    }
}

impl Drop for SecretKey {
    fn drop(&mut self) {
        self.0.0.zeroize();
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SecretKey")
    }
}

/// A new UUID of version 7.
pub fn uuid(now: Timestamp, random: &mut Random<'_>) -> String {
    let millis = now.as_millisecond().try_into().unwrap_or(0);
    let bytes = random();
    let rest = std::array::from_fn(|index| bytes[index]);
    uuid::Builder::from_unix_timestamp_millis(millis, &rest).into_uuid().to_string()
}
