//! Keys, and their form as JSON Web Keys.

use std::fmt;

use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::{Error, base64url, json};

/// The `kid` of a key.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct KeyId(String);

impl KeyId {
    /// The id of a group's key for one round (13.1).
    pub fn of_round(group: &str, round: &str) -> Self {
        Self(format!("{group}.{round}"))
    }

    /// The group and the round, if this has the form of a round key's id.
    pub fn group_and_round(&self) -> Option<(&str, &str)> {
        self.0.split_once('.')
    }

    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for KeyId {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for KeyId {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The public half of an Ed25519 key pair.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Ed25519Jwk", into = "Ed25519Jwk")]
pub struct PublicKey {
    id: KeyId,
    pub(crate) point: ed25519_dalek::VerifyingKey,
}

impl PublicKey {
    /// The name of the TXT record that holds a domain-bound key (6.1).
    pub const DNS_RECORD: &str = "spxp-public-profile-key";

    /// The key's id.
    pub fn id(&self) -> &KeyId {
        &self.id
    }

    /// The key's 32 bytes.
    pub fn as_bytes(&self) -> &[u8; 32] {
        self.point.as_bytes()
    }

    /// Whether both are one key, whatever their ids. This is what identifies a profile (1.3).
    pub fn is_same_key(&self, other: &Self) -> bool {
        self.point == other.point
    }

    /// Reads the value of the TXT record.
    pub fn from_dns_record(value: &str) -> Result<Self, Error> {
        json::from_object("public key", &json::parse(&base64url::decode(value.trim())?)?)
    }

    /// The value of the TXT record.
    pub fn to_dns_record(&self) -> String {
        base64url::encode(serde_json::json!(self).to_string())
    }
}

/// Where a profile's public key is found (chapter 6).
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "json::Object")]
pub enum KeySource {
    /// In the document.
    Embedded(Box<PublicKey>),
    /// In a TXT record of the profile's domain.
    Dns,
}

impl From<PublicKey> for KeySource {
    fn from(key: PublicKey) -> Self {
        Self::Embedded(Box::new(key))
    }
}

impl TryFrom<json::Object> for KeySource {
    type Error = Error;

    fn try_from(object: json::Object) -> Result<Self, Error> {
        match object.get("src").map(serde_json::Value::as_str) {
            None | Some(Some("embed")) => {
                json::from_object("public key", &object).map(Self::Embedded)
            }
            Some(Some("dns")) => Ok(Self::Dns),
            Some(_) => Err(Error::malformed("public key", "src is neither \"embed\" nor \"dns\"")),
        }
    }
}

impl Serialize for KeySource {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Embedded(key) => key.serialize(serializer),
            Self::Dns => serializer.collect_map([("src", "dns")]),
        }
    }
}

/// An Ed25519 key pair. Serialising it writes the private half.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Ed25519Jwk", into = "Ed25519Jwk")]
pub struct SigningKey {
    id: KeyId,
    pub(crate) pair: ed25519_dalek::SigningKey,
}

impl SigningKey {
    /// The key pair whose private half is `seed`.
    pub fn from_seed(id: KeyId, seed: &[u8; 32]) -> Self {
        Self { id, pair: seed.into() }
    }

    /// The key's id.
    pub fn id(&self) -> &KeyId {
        &self.id
    }

    /// The private half: the seed that [`Self::from_seed`] takes.
    pub fn expose(&self) -> &[u8; 32] {
        self.pair.as_bytes()
    }

    /// The public half.
    pub fn public_key(&self) -> PublicKey {
        PublicKey { id: self.id.clone(), point: self.pair.verifying_key() }
    }
}

#[derive(Serialize, Deserialize)]
struct Ed25519Jwk {
    kid: KeyId,
    kty: String,
    crv: String,
    #[serde(with = "base64url::array")]
    x: [u8; 32],
    #[serde(skip_serializing_if = "Option::is_none")]
    d: Option<String>,
}

impl TryFrom<Ed25519Jwk> for PublicKey {
    type Error = Error;

    fn try_from(jwk: Ed25519Jwk) -> Result<Self, Error> {
        if (jwk.kty.as_str(), jwk.crv.as_str()) != ("OKP", "Ed25519") {
            return Err(Error::malformed("key", "expected kty \"OKP\" and crv \"Ed25519\""));
        }
        let point = ed25519_dalek::VerifyingKey::from_bytes(&jwk.x)
            .map_err(|_| Error::malformed("key", "x is not a point on the curve"))?;
        Ok(Self { id: jwk.kid, point })
    }
}

impl From<PublicKey> for Ed25519Jwk {
    fn from(key: PublicKey) -> Self {
        Self { x: *key.as_bytes(), kid: key.id, kty: "OKP".into(), crv: "Ed25519".into(), d: None }
    }
}

impl TryFrom<Ed25519Jwk> for SigningKey {
    type Error = Error;

    fn try_from(mut jwk: Ed25519Jwk) -> Result<Self, Error> {
        let d = jwk
            .d
            .take()
            .ok_or_else(|| Error::malformed("key", "the private half, d, is missing"))?;
        let seed = Zeroizing::new(base64url::decode_array(&Zeroizing::new(d))?);
        let public = PublicKey::try_from(jwk)?;
        let key = Self::from_seed(public.id.clone(), &seed);
        if key.public_key() != public {
            return Err(Error::malformed("key", "x and d are not halves of one key"));
        }
        Ok(key)
    }
}

impl From<SigningKey> for Ed25519Jwk {
    fn from(key: SigningKey) -> Self {
        Self { d: Some(base64url::encode(key.pair.as_bytes())), ..key.public_key().into() }
    }
}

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

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn key_pair_with_a_foreign_public_half_is_refused() {
        let mut jwk = json!(SigningKey::from_seed("a".into(), &[1; 32]));
        assert!(from_value::<SigningKey>(jwk.clone()).is_ok());
        jwk["x"] = json!(SigningKey::from_seed("a".into(), &[2; 32]))["x"].take();
        assert!(from_value::<SigningKey>(jwk).unwrap_err().to_string().contains("halves"));
    }

    #[test]
    fn public_key_drops_a_private_half() {
        let pair = json!(SigningKey::from_seed("a".into(), &[1; 32]));
        assert_eq!(json!(from_value::<KeySource>(pair).unwrap()).get("d"), None);
    }

    #[test]
    fn key_survives_its_dns_record() {
        let key = SigningKey::from_seed("a".into(), &[1; 32]).public_key();
        assert_eq!(PublicKey::from_dns_record(&key.to_dns_record()), Ok(key));
        assert_eq!(from_value::<KeySource>(json!({"src": "dns"})).unwrap(), KeySource::Dns);
    }
}
