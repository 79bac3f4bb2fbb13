//! The key pair that signs objects (9.1) and issues certificates (9.2).

use ed25519_dalek::Signer as _;
use serde::{Deserialize, Serialize};
use serde_json::json;
use zeroize::Zeroizing;

use crate::json::Object;
use crate::public_key::Ed25519Jwk;
use crate::signature::signed_text;
use crate::{Author, Certificate, Error, Grant, KeyId, PublicKey, base64url};

/// An Ed25519 key pair. Serialising it writes the private half.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Ed25519Jwk", into = "Ed25519Jwk")]
pub struct SigningKey {
    id: KeyId,
    pair: ed25519_dalek::SigningKey,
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
        PublicKey::new(self.id.clone(), self.pair.verifying_key())
    }

    /// Signs `object` in this key's own name.
    pub fn sign(&self, object: Object) -> Object {
        self.sign_with(object, None, None)
    }

    /// Signs `object`, as a delegate if there is a `certificate`, and bound to `aad` if given.
    pub fn sign_with(
        &self,
        mut object: Object,
        certificate: Option<&Certificate>,
        aad: Option<&str>,
    ) -> Object {
        let sig = self.pair.sign(signed_text(&object, aad).as_bytes());
        let mut signature = json!({
            "key": certificate.map_or_else(|| json!(self.id()), |certificate| json!(certificate)),
            "sig": base64url::encode(sig.to_bytes()),
        });
        if let Some(aad) = aad {
            signature["aad"] = aad.into();
        }
        object.insert("signature".into(), signature);
        object
    }

    /// Issues a certificate for `subject`. A delegate passes its `own` certificate.
    pub fn certify(
        &self,
        subject: &PublicKey,
        grants: &[Grant],
        own: Option<&Certificate>,
    ) -> Certificate {
        Certificate(self.sign_with(claims(subject, grants), own, None))
    }

    /// Issues a certificate that also says who `subject` is.
    pub fn certify_author(
        &self,
        subject: &PublicKey,
        grants: &[Grant],
        author: &Author,
    ) -> Certificate {
        let mut claims = claims(subject, grants);
        claims.insert("signpost".into(), json!(author));
        Certificate(self.sign(claims))
    }
}

fn claims(subject: &PublicKey, grants: &[Grant]) -> Object {
    Object::from_iter([("publicKey".into(), json!(subject)), ("grant".into(), json!(grants))])
}

impl TryFrom<Ed25519Jwk> for SigningKey {
    type Error = Error;

    fn try_from(mut jwk: Ed25519Jwk) -> Result<Self, Error> {
        let private_half = jwk
            .d
            .take()
            .ok_or_else(|| Error::malformed("key", "the private half, d, is missing"))?;
        let seed = Zeroizing::new(base64url::decode_array(&Zeroizing::new(private_half))?);
        let public = PublicKey::try_from(jwk)?;
        let key = Self::from_seed(public.id().clone(), &seed);
        if key.public_key() != public {
            return Err(Error::malformed("key", "x and d are not halves of one key"));
        }
        Ok(key)
    }
}

impl From<SigningKey> for Ed25519Jwk {
    fn from(key: SigningKey) -> Self {
        let mut jwk = Self::from(key.public_key());
        jwk.d = Some(base64url::encode(key.pair.as_bytes()));
        jwk
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;
    use crate::KeySource;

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
