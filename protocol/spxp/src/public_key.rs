//! The key that identifies a profile, and checks its signatures (9.1) and certificates (9.2).

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::grant::MAX_CHAIN;
use crate::json::{self, Object};
use crate::signature::{aad, signed_text};
use crate::{Error, Grant, KeyId, base64url};

/// The public half of an Ed25519 key pair.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Ed25519Jwk", into = "Ed25519Jwk")]
pub struct PublicKey {
    id: KeyId,
    point: ed25519_dalek::VerifyingKey,
}

impl PublicKey {
    /// The name of the TXT record that holds a domain-bound key (6.1).
    pub const DNS_RECORD: &str = "spxp-public-profile-key";

    pub(crate) fn new(id: KeyId, point: ed25519_dalek::VerifyingKey) -> Self {
        Self { id, point }
    }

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

    /// Checks that `object` is signed by this key, or by a key that it certified.
    ///
    /// Whether a delegate may sign this kind of object is for [`Verifier`](crate::Verifier) to say.
    pub fn verify(&self, object: &Object) -> Result<Signer, Error> {
        self.verify_chain(object, 0)
    }

    /// Checks that this key itself signed a connection request or package. No delegate may.
    pub(crate) fn verify_connection(&self, object: &Object) -> Result<(), Error> {
        match self.verify(object)? {
            Signer::Profile => Ok(()),
            Signer::Delegate { .. } => Err(Error::DelegatedConnection),
        }
    }

    fn verify_chain(&self, object: &Object, length: usize) -> Result<Signer, Error> {
        let signature = object.get("signature").ok_or(Error::Unsigned)?;
        let signer = match &signature["key"] {
            Value::String(id) if id == self.id().as_str() => Signer::Profile,
            Value::String(id) => return Err(Error::UnknownSigner(id.as_str().into())),
            Value::Object(_) if length == MAX_CHAIN => return Err(Error::ChainTooLong),
            Value::Object(certificate) => {
                let issuer = self.verify_chain(certificate, length + 1)?;
                let claims: Claims = json::from_object("certificate", certificate)?;
                if let Signer::Delegate { grants, .. } = issuer {
                    check_issue(&grants, &claims.grant)?;
                }
                Signer::Delegate { key: Box::new(claims.public_key), grants: claims.grant }
            }
            _ => return Err(Error::malformed("signature", "key is no id and no certificate")),
        };
        let key = match &signer {
            Signer::Profile => self,
            Signer::Delegate { key, .. } => key,
        };
        let sig = signature["sig"].as_str().and_then(|sig| base64url::decode_array(sig).ok());
        let sig = ed25519_dalek::Signature::from_bytes(&sig.ok_or(Error::BadSignature)?);
        key.point
            .verify_strict(signed_text(object, aad(object)?).as_bytes(), &sig)
            .map_err(|_| Error::BadSignature)?;
        Ok(signer)
    }
}

/// Who signed an object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Signer {
    /// The profile key itself.
    Profile,
    /// A key whose chain of certificates ends at the profile key.
    Delegate {
        /// The certified key.
        key: Box<PublicKey>,
        /// What its certificate allows.
        grants: Vec<Grant>,
    },
}

/// What a certificate states.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Claims {
    public_key: PublicKey,
    pub(crate) grant: Vec<Grant>,
}

/// Checks that the holder of `held` may issue a certificate for `issued`.
fn check_issue(held: &[Grant], issued: &[Grant]) -> Result<(), Error> {
    let is_ca = held.contains(&Grant::Ca);
    if !is_ca && !held.contains(&Grant::Grant) {
        return Err(Error::MissingGrant(Grant::Grant));
    }
    let may_issue = |grant: &Grant| match grant {
        Grant::Grant | Grant::Ca => is_ca,
        other => held.contains(other),
    };
    match issued.iter().find(|grant| !may_issue(grant)) {
        Some(excess) => Err(Error::ExceedsIssuer(excess.clone())),
        None => Ok(()),
    }
}

/// Where a profile's public key is found (chapter 6).
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Object")]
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

impl TryFrom<Object> for KeySource {
    type Error = Error;

    fn try_from(object: Object) -> Result<Self, Error> {
        match object.get("src").map(Value::as_str) {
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

/// A public key as a JSON Web Key, or with `d` a key pair.
#[derive(Serialize, Deserialize)]
pub(crate) struct Ed25519Jwk {
    kid: KeyId,
    kty: String,
    crv: String,
    #[serde(with = "base64url::array")]
    x: [u8; 32],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) d: Option<String>,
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
