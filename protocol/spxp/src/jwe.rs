//! The two kinds of JWE that carry private data (12.2): compact with `dir` for one key, and
//! general JSON with `A256GCMKW` for several keys or with additional data.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use zeroize::Zeroizing;

use crate::cipher::{self, Iv, Key, Tag};
use crate::json::{self, Object};
use crate::{Error, KeyId, SymmetricKey, base64url};

/// An encrypted block, kept as it was received so that it can be relayed unchanged.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Jwe(Value);

/// One key that opens a block, and how.
struct Recipient {
    id: KeyId,
    /// The content key under the recipient's key; without it, that key is the content key.
    wrapped: Option<(Key, Iv, Tag)>,
}

/// The members of either serialisation, still encoded.
struct Parts<'a> {
    protected: &'a str,
    aad: Option<&'a str>,
    iv: &'a str,
    ciphertext: &'a str,
    tag: &'a str,
    recipients: Vec<Recipient>,
}

impl From<Value> for Jwe {
    fn from(value: Value) -> Self {
        Self(value)
    }
}

impl Jwe {
    /// The ids of the keys that open this block.
    pub fn recipients(&self) -> Result<Vec<KeyId>, Error> {
        Ok(self.parts()?.recipients.into_iter().map(|recipient| recipient.id).collect())
    }

    /// The decoded additional data, if there is any.
    pub fn aad(&self) -> Result<Option<Vec<u8>>, Error> {
        self.parts()?.aad.map(base64url::decode).transpose()
    }

    /// Decrypts the block with `key`, which has to be one of its recipients.
    pub fn open(&self, key: &SymmetricKey) -> Result<Vec<u8>, Error> {
        let parts = self.parts()?;
        let recipient = parts.recipients.iter().find(|recipient| recipient.id == *key.id());
        let mut content_key = Zeroizing::new(*key.expose());
        if let Some((wrapped, iv, tag)) = &recipient.ok_or(Error::Decryption)?.wrapped {
            let unwrapped = Zeroizing::new(cipher::decrypt(key.expose(), iv, &[], wrapped, tag)?);
            content_key.copy_from_slice(&unwrapped);
        }
        let iv = base64url::decode_array(parts.iv)?;
        let tag = base64url::decode_array(parts.tag)?;
        let ciphertext = base64url::decode(parts.ciphertext)?;
        let attempt = |aad: Option<&[u8]>| {
            let authenticated = authenticated(parts.protected, aad);
            cipher::decrypt(&content_key, &iv, &authenticated, &ciphertext, &tag)
        };
        // RFC 7516 authenticates the encoded aad, and the reference SDK the decoded one.
        attempt(parts.aad.map(str::as_bytes)).or_else(|error| match parts.aad {
            Some(aad) => attempt(Some(&base64url::decode(aad)?)),
            None => Err(error),
        })
    }

    pub(crate) fn direct(plaintext: &[u8], key: &SymmetricKey, iv: &Iv) -> Self {
        let header = format!(r#"{{"alg":"dir","enc":"A256GCM","kid":{}}}"#, json!(key.id()));
        let protected = base64url::encode(header);
        let (ciphertext, tag) = cipher::encrypt(key.expose(), iv, protected.as_bytes(), plaintext);
        let [iv, ciphertext, tag] = [&iv[..], &ciphertext, &tag].map(base64url::encode);
        Self(format!("{protected}..{iv}.{ciphertext}.{tag}").into())
    }

    pub(crate) fn general<'a>(
        plaintext: &[u8],
        aad: Option<&str>,
        content_key: &Key,
        iv: &Iv,
        recipients: impl Iterator<Item = (&'a SymmetricKey, Iv)>,
    ) -> Self {
        let recipients = recipients.map(|(key, iv)| {
            let (wrapped, tag) = cipher::encrypt(key.expose(), &iv, &[], content_key);
            let [wrapped, iv, tag] = [&wrapped[..], &iv, &tag].map(base64url::encode);
            json!({ "encrypted_key": wrapped, "header": { "kid": key.id(), "iv": iv, "tag": tag } })
        });
        let protected = base64url::encode(r#"{"enc":"A256GCM"}"#);
        let aad = aad.map(base64url::encode);
        let authenticated = authenticated(&protected, aad.as_deref().map(str::as_bytes));
        let (ciphertext, tag) = cipher::encrypt(content_key, iv, &authenticated, plaintext);
        let mut jwe = json!({
            "protected": protected,
            "unprotected": { "alg": "A256GCMKW" },
            "recipients": recipients.collect::<Vec<_>>(),
            "iv": base64url::encode(iv),
            "ciphertext": base64url::encode(ciphertext),
            "tag": base64url::encode(tag),
        });
        if let Some(aad) = aad {
            jwe["aad"] = aad.into();
        }
        Self(jwe)
    }

    fn parts(&self) -> Result<Parts<'_>, Error> {
        match &self.0 {
            Value::String(text) => compact_parts(text),
            Value::Object(_) => json_parts(&self.0),
            _ => Err(malformed("expected a string or an object")),
        }
    }
}

fn compact_parts(text: &str) -> Result<Parts<'_>, Error> {
    let parts: Vec<_> = text.splitn(6, '.').collect();
    let [protected, wrapped, iv, ciphertext, tag] = parts[..] else {
        return Err(malformed("expected five parts"));
    };
    let recipients = vec![recipient(&[&protected_header(protected)?], wrapped)?];
    Ok(Parts { protected, aad: None, iv, ciphertext, tag, recipients })
}

fn json_parts(jwe: &Value) -> Result<Parts<'_>, Error> {
    let optional = |name| match jwe.get(name) {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text.as_str())),
        Some(_) => Err(malformed(format_args!("{name} is not a string"))),
    };
    let required =
        |name| optional(name)?.ok_or_else(|| malformed(format_args!("{name} is missing")));
    let protected = optional("protected")?.unwrap_or_default();
    let header = protected_header(protected)?;
    let empty = Object::new();
    // The flattened serialisation is its own single recipient.
    let entries = jwe["recipients"].as_array().map_or(std::slice::from_ref(jwe), Vec::as_slice);
    let recipients = entries.iter().map(|entry| {
        let [shared, own] = [&jwe["unprotected"], &entry["header"]].map(Value::as_object);
        let headers = [&header, shared.unwrap_or(&empty), own.unwrap_or(&empty)];
        recipient(&headers, entry["encrypted_key"].as_str().unwrap_or_default())
    });
    Ok(Parts {
        protected,
        aad: optional("aad")?,
        iv: required("iv")?,
        ciphertext: required("ciphertext")?,
        tag: required("tag")?,
        recipients: recipients.collect::<Result<_, _>>()?,
    })
}

fn protected_header(encoded: &str) -> Result<Object, Error> {
    match encoded {
        "" => Ok(Object::new()),
        _ => json::parse(&base64url::decode(encoded)?),
    }
}

/// Reads one recipient. The first of `headers` that has a parameter decides it.
fn recipient(headers: &[&Object], wrapped: &str) -> Result<Recipient, Error> {
    let find = |name| headers.iter().find_map(|header| header.get(name));
    let text = |name| {
        find(name)
            .and_then(Value::as_str)
            .ok_or_else(|| malformed(format_args!("{name} is missing")))
    };
    if let Some(name) = ["zip", "crit"].into_iter().find(|name| find(*name).is_some()) {
        return Err(malformed(format_args!("{name} is not supported")));
    }
    let wrapped = match (text("alg")?, text("enc")?) {
        ("dir", "A256GCM") if wrapped.is_empty() => None,
        ("A256GCMKW", "A256GCM") => Some((
            base64url::decode_array(wrapped)?,
            base64url::decode_array(text("iv")?)?,
            base64url::decode_array(text("tag")?)?,
        )),
        (alg, enc) => return Err(malformed(format_args!("{alg:?} with {enc:?} is not supported"))),
    };
    Ok(Recipient { id: text("kid")?.into(), wrapped })
}

fn authenticated(protected: &str, aad: Option<&[u8]>) -> Vec<u8> {
    match aad {
        Some(aad) => [protected.as_bytes(), b".", aad].concat(),
        None => protected.into(),
    }
}

fn malformed(reason: impl std::fmt::Display) -> Error {
    Error::malformed("JWE", reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn aad_is_also_read_in_the_form_of_the_reference_sdk() {
        let key = SymmetricKey::new("k".into(), [1; 32]);
        let mut jwe =
            Jwe::general(b"", Some("token"), &[2; 32], &[3; 12], [(&key, [4; 12])].into_iter());
        let authenticated = format!("{}.token", jwe.0["protected"].as_str().unwrap());
        let (ciphertext, tag) =
            cipher::encrypt(&[2; 32], &[3; 12], authenticated.as_bytes(), b"text");
        jwe.0["ciphertext"] = base64url::encode(ciphertext).into();
        jwe.0["tag"] = base64url::encode(tag).into();
        assert_eq!(jwe.open(&key).unwrap(), b"text");

        jwe.0["aad"] = base64url::encode("other").into();
        assert_eq!(jwe.open(&key), Err(Error::Decryption));
    }
}
