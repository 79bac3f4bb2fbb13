//! Reading JSON within a limit, and signatures over its canonical form.

use ed25519_dalek::{Signer, SigningKey};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use spxp::base64url;
pub use spxp::json::Object;

use crate::{Bytes, Code, Error, PeerId, json_profile};

/// Parses an object of at most `limit` bytes, with no `null`, fraction or repeated member in it.
pub fn parse(bytes: &[u8], limit: usize) -> Result<Object, Error> {
    check_size(bytes.len(), limit)?;
    json_profile::parse(bytes).map_err(|reason| Code::InvalidJsonProfile.because(reason))
}

/// [`parse`], into a type. Unknown members are ignored.
pub fn read<T: DeserializeOwned>(bytes: &[u8], limit: usize) -> Result<T, Error> {
    convert(&parse(bytes, limit)?)
}

pub(crate) fn convert<T: DeserializeOwned>(object: &Object) -> Result<T, Error> {
    T::deserialize(object).map_err(|error| Code::InvalidParams.because(error))
}

pub fn check_size(size: usize, limit: usize) -> Result<(), Error> {
    if size > limit {
        let details = format_args!("this is larger than the limit of {} KiB", limit >> 10);
        return Err(Code::PayloadTooLarge.because(details));
    }
    Ok(())
}

/// The JCS of an object that keeps to the profile.
fn canonical(object: &Object) -> String {
    fn has_ascii_names(value: &Value) -> bool {
        match value {
            Value::Array(items) => items.iter().all(has_ascii_names),
            Value::Object(members) => members.iter().all(is_ascii),
            _ => true,
        }
    }
    fn is_ascii((name, value): (&String, &Value)) -> bool {
        name.is_ascii() && has_ascii_names(value)
    }
    // SPXP's form is several times as quick to write. Without fractions, it differs from JCS
    // only in how it orders names that are not ASCII.
    if object.iter().all(is_ascii) {
        return spxp::json::canonical(object);
    }
    serde_json_canonicalizer::to_string(object).expect("the profile has no NaN")
}

/// What is signed: a line that names the kind of thing, and then its JCS.
pub(crate) fn signed_bytes(domain: &str, object: &Object) -> Vec<u8> {
    in_domain(domain, &canonical(object))
}

fn in_domain(domain: &str, canonical: &str) -> Vec<u8> {
    [domain, "\n", canonical].concat().into()
}

pub(crate) fn object(value: &impl Serialize) -> Object {
    spxp::json::to_object(value).expect("what is signed is an object")
}

/// An object that lacks only its signature. Signing it always gives the same bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Draft {
    domain: &'static str,
    canonical: String,
}

impl Draft {
    /// `object` has at least one member.
    pub(crate) fn new(domain: &'static str, object: &Object) -> Self {
        Self { domain, canonical: canonical(object) }
    }

    /// A quicker [`Self::new`], for a type that declares its fields in the order of their names.
    pub(crate) fn of_sorted(domain: &'static str, value: &impl Serialize) -> Self {
        let mut text = Vec::with_capacity(1024);
        serde_json::to_writer(&mut text, value).expect("what is signed is JSON");
        let draft = Self { domain, canonical: String::from_utf8(text).expect("JSON is UTF-8") };
        debug_assert_eq!(draft, Self::new(domain, &object(value)));
        draft
    }

    pub fn as_str(&self) -> &str {
        &self.canonical
    }

    /// The object, with the member `sig` added.
    pub fn sign(&self, key: &SigningKey) -> String {
        let signature = key.sign(&in_domain(self.domain, &self.canonical));
        let signature = base64url::encode(signature.to_bytes());
        let members = self.canonical.strip_suffix('}').unwrap_or_default();
        [members, r#","sig":""#, &signature, r#""}"#].concat()
    }
}

/// The signature of an object, and the bytes that it must cover, unknown members included.
pub(crate) struct Signed {
    pub(crate) bytes: Vec<u8>,
    pub(crate) signature: Bytes<64>,
}

impl Signed {
    pub(crate) fn new(domain: &str, mut object: Object) -> Result<Self, Error> {
        let signature = object.remove("sig").and_then(|value| serde_json::from_value(value).ok());
        Ok(Self { signature: signature.ok_or_else(forged)?, bytes: signed_bytes(domain, &object) })
    }

    pub(crate) fn verify(&self, signer: &PeerId) -> Result<(), Error> {
        signer.has_signed(&self.bytes, &self.signature).then_some(()).ok_or_else(forged)
    }
}

fn forged() -> Error {
    Code::Unauthorized.because("the signature is not that of from_peer_id")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn null_fractions_and_repeats_break_the_profile() {
        let values =
            ["null", "[{\"b\":null}]", "1.0", "1e2", "-0", "9007199254740992", "1,\"a\":1"];
        for value in values {
            let error = parse(format!("{{\"a\":{value}}}").as_bytes(), 99).unwrap_err();
            assert_eq!(i64::from(error.code), -32008, "{value}");
        }
        assert!(parse(br#"{"a":[-9007199254740991,"null",true]}"#, 99).is_ok());
    }

    #[test]
    fn canonical_form_is_jcs_whatever_the_names() {
        for text in [
            r#"{"b":[-9007199254740991,{"z":"\u0000\u001f\u007f\"\\/é😀","A":true}],"a b":{},"a":0}"#,
            r#"{"a":[{"\ufb33":1,"😀":2}]}"#,
        ] {
            let object = parse(text.as_bytes(), 999).unwrap();
            assert_eq!(canonical(&object), serde_json_canonicalizer::to_string(&object).unwrap());
        }
    }

    #[test]
    fn size_is_checked_before_anything_else() {
        assert!(parse(b"{}", 2).is_ok());
        assert_eq!(parse(b"{]!", 2).unwrap_err().code, Code::PayloadTooLarge);
    }
}
