//! The text that a signature covers (9.1), which signing and verifying must agree on.

use serde_json::Value;

use crate::Error;
use crate::json::{self, Object};

/// The members that a signature does not cover.
const UNSIGNED: &[&str] = &["private", "seqts", "signature"];

/// The additional data that the signature of `object` names.
pub(crate) fn aad(object: &Object) -> Result<Option<&str>, Error> {
    match object.get("signature").and_then(|signature| signature.get("aad")) {
        None => Ok(None),
        Some(Value::String(aad)) => Ok(Some(aad)),
        Some(_) => Err(Error::malformed("signature", "aad is not a string")),
    }
}

pub(crate) fn signed_text(object: &Object, aad: Option<&str>) -> String {
    json::canonical_without(object, UNSIGNED) + aad.unwrap_or_default()
}
