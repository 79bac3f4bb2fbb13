//! The calls that a reader makes to the edge, signed with the [key](crate::link_key) of their link.
//!
//! A reader's id fetches ciphertext and authorises nothing, so whatever changes something is one of
//! these. A call is good once: to try again, a browser signs a new one.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use spxp::json::{self, Object};
use spxp::{Error, KeyId, PublicKey, Signer, SymmetricKey, Timestamp};

use crate::{link_key, token};

/// The folder of all these paths. Every `wrangler.toml` sends it to the Worker.
pub const FOLDER: &str = "spxp/reader/";
/// GET a [`ServedCard`](crate::roster::ServedCard), with `?reader=`. It is encrypted, so the
/// request is not signed.
pub const CARD: &str = "spxp/reader/card.json";
/// POST an [`Answer`], for a [`Receipt`].
pub const ANSWER: &str = "spxp/reader/answer";
/// POST a [`TakeBack`].
pub const TAKE_BACK: &str = "spxp/reader/take-back";

/// It holds a comment of 5,000 characters in any script.
pub const MAX_BODY: usize = 32 << 10;

/// The members that every call has beside its own.
#[derive(Debug, Serialize, Deserialize)]
pub struct Head {
    /// The path that it is meant for.
    pub call: String,
    pub reader: KeyId,
    pub timestamp: Timestamp,
    /// 16 random bytes in hex.
    pub nonce: String,
}

impl Head {
    /// Reads the head of a call to `path`. Nothing is verified.
    pub fn of(signed: &Object, path: &str) -> Result<Self, Error> {
        let head: Self = json::from_object("call", signed)?;
        let malformed = |reason: &str| Error::Malformed { what: "call", reason: reason.into() };
        if head.call != path {
            return Err(malformed("it was signed for another path"));
        }
        if !token::is_nonce(&head.nonce) {
            return Err(malformed("its nonce is not 16 bytes in hex"));
        }
        Ok(head)
    }
}

/// A comment or a reaction.
#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    /// The [token](token::Token) that the browser chose. A second call with it stores nothing.
    pub token: String,
    /// One private block, for one group.
    pub post: Object,
    /// The place of the post that it is about.
    pub on: Timestamp,
    /// The [tag](crate::query::thread_tag) of that post's thread in that group.
    pub thread: String,
}

/// Says that an [`Answer`] or a [post](crate::link_posts) is stored.
#[derive(Debug, Serialize, Deserialize)]
pub struct Receipt {
    pub id: String,
    pub seqts: Timestamp,
}

/// Deletes an [`Answer`] or a [post](crate::link_posts) of the caller's.
#[derive(Debug, Serialize, Deserialize)]
pub struct TakeBack {
    pub token: String,
}

/// The call to `path` that the holder of `link` makes. A browser does the same in `calls.js`.
pub fn sign(
    link: &SymmetricKey,
    path: &str,
    body: &impl Serialize,
    timestamp: Timestamp,
    nonce: &[u8; 16],
) -> Result<Object, Error> {
    let reader = link.id().clone();
    let head = Head { call: path.into(), reader, timestamp, nonce: hex::encode(nonce) };
    let mut call = json::to_object(body)?;
    call.extend(json::to_object(&head)?);
    Ok(link_key::derive(link).sign(call))
}

/// The body of a call, or `None` unless `key` itself signed it.
pub fn verify<T: DeserializeOwned>(signed: &Object, key: &PublicKey) -> Result<Option<T>, Error> {
    let is_genuine = key.verify(signed) == Ok(Signer::Profile);
    is_genuine.then(|| json::from_object("call", signed)).transpose()
}

#[cfg(test)]
mod tests {
    use spxp::base64url;

    use super::*;

    fn take_back() -> (SymmetricKey, Object) {
        let bytes = base64url::decode_array("AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8").unwrap();
        let link = SymmetricKey::new("gran".into(), bytes);
        let token = "signpost:comment:140a2a7bf06d854f:000102030405060708090a0b0c0d0e0f".into();
        let timestamp = "2027-01-05T18:00:00.000".parse().unwrap();
        let nonce = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];
        let signed = sign(&link, TAKE_BACK, &TakeBack { token }, timestamp, &nonce).unwrap();
        (link, signed)
    }

    /// Node's Ed25519 gave this value.
    #[test]
    fn call_has_the_signature_that_another_implementation_makes() {
        assert_eq!(
            take_back().1["signature"]["sig"],
            "YNaHXKLcFV-fOkrMLT07je5t4fx7OVmE7j5toWhFLT4NhV6Xa-0HM9Qg3A0JKnNSRogUIPjSPREn3J99-rrABw"
        );
    }

    #[test]
    fn call_holds_only_unchanged_and_for_its_own_path() {
        let (link, mut signed) = take_back();
        let key = link_key::derive(&link).public_key();
        assert!(Head::of(&signed, TAKE_BACK).is_ok() && Head::of(&signed, ANSWER).is_err());
        assert!(verify::<TakeBack>(&signed, &key).unwrap().is_some());
        signed["token"] = "another".into();
        assert!(verify::<TakeBack>(&signed, &key).unwrap().is_none());
    }
}
