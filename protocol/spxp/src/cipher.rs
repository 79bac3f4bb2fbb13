//! AES-256-GCM with a detached tag, the only cipher of the protocol.

use aes_gcm::{AeadInOut, Aes256Gcm, KeyInit};

use crate::Error;

pub(crate) type Key = [u8; 32];
pub(crate) type Iv = [u8; 12];
pub(crate) type Tag = [u8; 16];

pub(crate) fn encrypt(key: &Key, iv: &Iv, aad: &[u8], plaintext: &[u8]) -> (Vec<u8>, Tag) {
    let mut buffer = plaintext.to_vec();
    let tag = Aes256Gcm::new(key.into())
        .encrypt_inout_detached(iv.into(), aad, buffer.as_mut_slice().into())
        .expect("GCM takes up to 64 GiB");
    (buffer, tag.into())
}

pub(crate) fn decrypt(
    key: &Key,
    iv: &Iv,
    aad: &[u8],
    ciphertext: &[u8],
    tag: &Tag,
) -> Result<Vec<u8>, Error> {
    let mut buffer = ciphertext.to_vec();
    Aes256Gcm::new(key.into())
        .decrypt_inout_detached(iv.into(), aad, buffer.as_mut_slice().into(), tag.into())
        .map_err(|_| Error::Decryption)?;
    Ok(buffer)
}
