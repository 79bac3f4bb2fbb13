//! The envelope of Aries RFC 0019.
//!
//! Its header says `XChaCha20`, but every implementation uses `ChaCha20-Poly1305` with a nonce of 12 bytes.

use base64::Engine;
use base64::engine::general_purpose::{URL_SAFE, URL_SAFE_NO_PAD};
use chacha20poly1305::{AeadInOut, ChaCha20Poly1305, KeyInit};
use crypto_box::aead::Aead;
use crypto_box::{PublicKey, SalsaBox, SecretKey};
use ed25519_dalek::{SigningKey, VerifyingKey};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use serde_json::{Value, json};

use crate::{Error, parse_verkey, verkey};

/// A message, and its trust context.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unpacked {
    pub message: Value,
    pub is_encrypted: bool,
    /// The key that it provably came from.
    pub sender: Option<VerifyingKey>,
}

/// Encrypts `message` for `recipient`, so that they can tell that `sender` did. `seed` has to be
/// new and random each time.
///
/// # Panics
///
/// Never: the ciphers take messages of up to 256 GiB.
pub fn pack(
    message: &Value,
    sender: &SigningKey,
    recipient: &VerifyingKey,
    seed: [u8; 32],
) -> String {
    const FITS: &str = "the message is short enough";
    let mut random = ChaCha20Rng::from_seed(seed);
    let mut content_key = [0; 32];
    let mut key_nonce = [0; 24];
    let mut nonce = [0; 12];
    for bytes in [&mut content_key[..], &mut key_nonce, &mut nonce] {
        random.fill_bytes(bytes);
    }
    let theirs = public(recipient);
    let wrapped = SalsaBox::new(&theirs, &secret(sender))
        .encrypt(&key_nonce.into(), &content_key[..])
        .expect(FITS);
    let sealed_sender =
        theirs.seal(&mut random, verkey(&sender.verifying_key()).as_bytes()).expect(FITS);
    let header = json!({ "kid": verkey(recipient), "sender": encode(sealed_sender), "iv": encode(key_nonce) });
    let recipients = [json!({ "encrypted_key": encode(wrapped), "header": header })];
    let protected = json!({ "enc": "xchacha20poly1305_ietf", "typ": "JWM/1.0", "alg": "Authcrypt", "recipients": recipients });
    let protected = encode(protected.to_string());
    let mut text = ascii(message).into_bytes();
    let tag = ChaCha20Poly1305::new(&content_key.into())
        .encrypt_inout_detached(&nonce.into(), protected.as_bytes(), text.as_mut_slice().into())
        .expect(FITS);
    json!({ "protected": protected, "iv": encode(nonce), "ciphertext": encode(text), "tag": encode(tag) }).to_string()
}

/// Opens a message for `key`, which may also be anonymous, or not encrypted at all.
pub fn unpack(bytes: &[u8], key: &SigningKey) -> Result<Unpacked, Error> {
    let outer = parse(bytes)?;
    let Some(protected) = outer["protected"].as_str() else {
        return Ok(Unpacked { message: outer, is_encrypted: false, sender: None });
    };
    let header = parse(&decode(&outer["protected"])?)?;
    let ours = secret(key);
    let kid = verkey(&key.verifying_key());
    let mut recipients = header["recipients"].as_array().into_iter().flatten();
    let recipient =
        recipients.find(|recipient| recipient["header"]["kid"] == kid).ok_or(Error::ForOthers)?;
    let wrapped = decode(&recipient["encrypted_key"])?;
    let (content_key, sender) = match header["alg"].as_str() {
        Some("Anoncrypt") => (ours.unseal(&wrapped), None),
        Some("Authcrypt") => {
            let sender = ours
                .unseal(&decode(&recipient["header"]["sender"])?)
                .map_err(|_| Error::Decryption)?;
            let sender = parse_verkey(&String::from_utf8_lossy(&sender))?;
            let nonce: [u8; 24] = array(decode(&recipient["header"]["iv"])?)?;
            (
                SalsaBox::new(&public(&sender), &ours).decrypt(&nonce.into(), &wrapped[..]),
                Some(sender),
            )
        }
        _ => return Err(Error::Malformed("alg")),
    };
    let content_key: [u8; 32] = array(content_key.map_err(|_| Error::Decryption)?)?;
    let nonce: [u8; 12] = array(decode(&outer["iv"])?)?;
    let tag: [u8; 16] = array(decode(&outer["tag"])?)?;
    let mut text = decode(&outer["ciphertext"])?;
    ChaCha20Poly1305::new(&content_key.into())
        .decrypt_inout_detached(
            &nonce.into(),
            protected.as_bytes(),
            text.as_mut_slice().into(),
            &tag.into(),
        )
        .map_err(|_| Error::Decryption)?;
    Ok(Unpacked { message: parse(&text)?, is_encrypted: true, sender })
}

fn public(key: &VerifyingKey) -> PublicKey {
    key.to_montgomery().to_bytes().into()
}

fn secret(key: &SigningKey) -> SecretKey {
    key.to_scalar_bytes().into()
}

/// JSON with only ASCII in it, since some agents decode nothing else.
fn ascii(message: &Value) -> String {
    let escape = |unit: u16| {
        u8::try_from(unit)
            .ok()
            .filter(u8::is_ascii)
            .map_or_else(|| format!("\\u{unit:04x}"), |byte| char::from(byte).into())
    };
    message.to_string().encode_utf16().map(escape).collect()
}

fn parse(bytes: &[u8]) -> Result<Value, Error> {
    serde_json::from_slice(bytes).ok().filter(Value::is_object).ok_or(Error::Malformed("JSON"))
}

/// With padding, which some agents need and all take.
fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE.encode(bytes)
}

fn decode(text: &Value) -> Result<Vec<u8>, Error> {
    let bytes =
        text.as_str().and_then(|text| URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok());
    bytes.ok_or(Error::Malformed("envelope"))
}

fn array<const N: usize>(bytes: Vec<u8>) -> Result<[u8; N], Error> {
    bytes.try_into().map_err(|_| Error::Malformed("envelope"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn message_opens_for_its_recipient_alone_and_only_unchanged() {
        let [sender, recipient] = [1, 2].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let message = json!({ "comment": "Grüße 👋" });
        let packed = pack(&message, &sender, &recipient.verifying_key(), [3; 32]);
        let opened = Unpacked { message, is_encrypted: true, sender: Some(sender.verifying_key()) };
        assert_eq!(unpack(packed.as_bytes(), &recipient), Ok(opened));
        assert_eq!(unpack(packed.as_bytes(), &sender), Err(Error::ForOthers));
        let mut changed = parse(packed.as_bytes()).unwrap();
        changed["iv"] = encode([0; 12]).into();
        assert_eq!(unpack(changed.to_string().as_bytes(), &recipient), Err(Error::Decryption));
    }
}
