use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

/// Derives 32 bytes from a secret: HMAC-SHA-256 of `fields`, under the subkey for `label`.
///
/// Each field is preceded by its length, so no two lists of fields give one message.
pub fn derive(secret: &[u8; 32], label: &str, fields: &[&[u8]]) -> [u8; 32] {
    let subkey = Zeroizing::new(hmac(secret, &[label.as_bytes()]));
    hmac(&subkey, fields)
}

fn hmac(key: &[u8; 32], fields: &[&[u8]]) -> [u8; 32] {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes any length of key");
    for field in fields {
        mac.update(&(field.len() as u64).to_be_bytes());
        mac.update(field);
    }
    mac.finalize().into_bytes().into()
}
