//! A client's signed request. It travels with what it says, so the other side can check it too.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use jiff::fmt::rfc2822::{DateTimeParser, DateTimePrinter};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Code, Problem};

/// How far another clock may be from ours, either way.
pub const TOLERANCE: SignedDuration = SignedDuration::from_mins(5);

pub mod header {
    pub(crate) const DATE: &str = "date";
    /// In place of `Date`, which a browser cannot set.
    pub(crate) const TIMESTAMP: &str = "x-pingpong-timestamp";
    pub const DIGEST: &str = "digest";
    pub const NONCE: &str = "x-pingpong-nonce";
    pub const SIGNATURE: &str = "signature";
    pub const IDEMPOTENCY_KEY: &str = "idempotency-key";
}

/// The signed parts of a request, and its exact body.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Proof {
    pub method: String,
    /// The path, with the query if there is one.
    pub target: String,
    pub date: String,
    pub digest: String,
    pub nonce: String,
    pub key_id: String,
    pub signature: String,
    pub body: String,
}

/// The value of the `Digest` header.
pub fn digest(body: impl AsRef<[u8]>) -> String {
    format!("SHA-256={}", STANDARD.encode(Sha256::digest(body)))
}

impl Proof {
    /// A request to `target` that is still to be [signed](Self::signed).
    pub fn new(method: &str, target: &str, body: String, nonce: String, now: Timestamp) -> Self {
        Self {
            method: method.into(),
            target: target.into(),
            date: DateTimePrinter::new().timestamp_to_rfc9110_string(&now).unwrap_or_default(),
            digest: digest(&body),
            nonce,
            key_id: String::new(),
            signature: String::new(),
            body,
        }
    }

    #[must_use]
    pub fn signed(self, key_id: &str, key: &SigningKey) -> Self {
        Self { key_id: key_id.into(), signature: sign(key, &self.signing_string()), ..self }
    }

    /// Reads a request, whose headers `find` gives by their names in lower case.
    pub fn of_request<'a>(
        method: &str,
        target: String,
        find: impl Fn(&str) -> Option<&'a str>,
        body: &[u8],
    ) -> Result<Self, Problem> {
        let missing =
            |what: &str| Code::InvalidSignature.because(format_args!("{what} is missing"));
        let required = |name| find(name).map(String::from).ok_or_else(|| missing(name));
        let signature = required(header::SIGNATURE)?;
        let parameter = |wanted: &str| {
            let mut pairs = signature.split(',').filter_map(|pair| pair.split_once('='));
            pairs
                .find(|(name, _)| name.trim() == wanted)
                .map(|(_, value)| value.trim().trim_matches('"').to_owned())
        };
        if parameter("algorithm").is_some_and(|name| !name.eq_ignore_ascii_case("ed25519")) {
            return Err(Code::InvalidSignature.because("the algorithm has to be Ed25519"));
        }
        Ok(Self {
            method: method.into(),
            target,
            date: required(header::DATE)
                .or_else(|error| required(header::TIMESTAMP).or(Err(error)))?,
            digest: required(header::DIGEST)?,
            nonce: required(header::NONCE)?,
            key_id: parameter("keyId").ok_or_else(|| missing("keyId"))?,
            signature: parameter("signature").ok_or_else(|| missing("signature"))?,
            body: String::from_utf8(body.into())
                .map_err(|_| Code::InvalidRequest.because("the body is not UTF-8"))?,
        })
    }

    pub fn headers(&self) -> [(&'static str, String); 4] {
        let Self { key_id, signature, .. } = self;
        [
            (header::DATE, self.date.clone()),
            (header::DIGEST, self.digest.clone()),
            (header::NONCE, self.nonce.clone()),
            (
                header::SIGNATURE,
                format!(r#"keyId="{key_id}",algorithm="Ed25519",signature="{signature}""#),
            ),
        ]
    }

    pub fn signing_string(&self) -> String {
        [&self.method, &self.target, &self.date, &self.digest, &self.nonce]
            .map(String::as_str)
            .join("\n")
    }

    /// The DID that the key is said to belong to.
    pub fn signer(&self) -> &str {
        self.key_id.split('#').next().unwrap_or_default()
    }

    /// Checks that the body is the signed one, and that one of `keys` signed.
    pub fn verify(&self, keys: &[VerifyingKey]) -> Result<(), Problem> {
        if self.digest != digest(&self.body) {
            return Err(Code::DigestMismatch.because("the body does not match its digest"));
        }
        if !(1..=128).contains(&self.nonce.len()) {
            return Err(Code::InvalidSignature.because("a nonce has 1 to 128 characters"));
        }
        if !keys.iter().any(|key| is_signed(key, &self.signing_string(), &self.signature)) {
            return Err(Code::InvalidSignature.because("the request's signature does not match"));
        }
        Ok(())
    }

    pub fn time(&self) -> Result<Timestamp, Problem> {
        let parsed =
            DateTimeParser::new().parse_timestamp(&self.date).or_else(|_| self.date.parse());
        parsed.map_err(|_| Code::StaleDate.because("the date cannot be read"))
    }

    pub fn check_time(&self, now: Timestamp) -> Result<(), Problem> {
        check_fresh(self.time()?, now)
    }
}

pub(crate) fn check_fresh(stated: Timestamp, now: Timestamp) -> Result<(), Problem> {
    if stated.duration_since(now).abs() > TOLERANCE {
        return Err(Code::StaleDate
            .because(format_args!("it is more than five minutes off: here it is {now}")));
    }
    Ok(())
}

pub(crate) fn sign(key: &SigningKey, text: &str) -> String {
    STANDARD.encode(key.sign(text.as_bytes()).to_bytes())
}

pub(crate) fn is_signed(key: &VerifyingKey, text: &str, signature: &str) -> bool {
    let signature =
        STANDARD.decode(signature).ok().and_then(|bytes| Signature::from_slice(&bytes).ok());
    signature.is_some_and(|signature| key.verify_strict(text.as_bytes(), &signature).is_ok())
}
