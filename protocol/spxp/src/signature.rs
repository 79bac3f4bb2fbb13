//! Signed objects (9.1) and chains of certificates (9.2).

use ed25519_dalek::Signer as _;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::json::{self, Object};
use crate::{Error, Grant, PublicKey, SigningKey, base64url, grant};

pub(crate) const MAX_CHAIN: usize = 8;

/// The members that a signature does not cover.
const UNSIGNED: &[&str] = &["private", "seqts", "signature"];

/// A key's licence to sign for a profile, as it was issued. It is checked where it is used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Certificate(Object);

/// Who a profile says that a guest is: Signpost's member `signpost` of a certificate.
///
/// SPXP has readers fetch a guest's profile to learn whose key signed. That tells the guest's host
/// who reads what, and fails once the profile is gone. The issuer has checked it already.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Author {
    /// The guest's name.
    pub name: String,
    /// The URI of the guest's profile.
    pub uri: String,
}

impl Certificate {
    /// The grants that it states.
    pub fn grants(&self) -> Vec<Grant> {
        let claims = json::from_object::<Claims>("certificate", &self.0);
        claims.map(|claims| claims.grant).unwrap_or_default()
    }

    /// The author that it states. A delegate's word on who someone is does not count.
    pub fn author(&self) -> Option<Author> {
        author_in(&self.0)
    }
}

pub(crate) fn author_in(certificate: &Object) -> Option<Author> {
    let is_from_profile = certificate.get("signature")?["key"].is_string();
    Author::deserialize(certificate.get("signpost").filter(|_| is_from_profile)?).ok()
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Claims {
    public_key: PublicKey,
    grant: Vec<Grant>,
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

impl SigningKey {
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

impl PublicKey {
    /// Checks that `object` is signed by this key, or by a key that it certified.
    ///
    /// Whether a delegate may sign this kind of object is for [`Verifier`](crate::Verifier) to say.
    pub fn verify(&self, object: &Object) -> Result<Signer, Error> {
        self.verify_chain(object, 0)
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
                    grant::check_issue(&grants, &claims.grant)?;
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

/// The additional data that the signature of `object` names.
pub(crate) fn aad(object: &Object) -> Result<Option<&str>, Error> {
    match object.get("signature").and_then(|signature| signature.get("aad")) {
        None => Ok(None),
        Some(Value::String(aad)) => Ok(Some(aad)),
        Some(_) => Err(Error::malformed("signature", "aad is not a string")),
    }
}

fn signed_text(object: &Object, aad: Option<&str>) -> String {
    json::canonical_without(object, UNSIGNED) + aad.unwrap_or_default()
}
