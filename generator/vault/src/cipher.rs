//! Encryption with age, for all that is private in the repository.

use std::io::{self, BufRead};

use age::stream::StreamReader;

use crate::secret::Secret;

/// The age identity of a secret. Its recipient is never stored, so nobody else can seal a file.
pub struct Cipher {
    identity: age::x25519::Identity,
}

impl Cipher {
    pub fn new(secret: &Secret) -> Self {
        Self {
            identity: secret.expose_age_identity().parse().expect("a derived identity is valid"),
        }
    }

    pub fn seal(&self, plaintext: &[u8]) -> Vec<u8> {
        age::encrypt(&self.identity.to_public(), plaintext)
            .expect("encrypting to memory cannot fail")
    }

    pub fn open<R: BufRead>(&self, sealed: R) -> io::Result<StreamReader<R>> {
        age::Decryptor::new_buffered(sealed)
            .and_then(|decryptor| decryptor.decrypt(std::iter::once(&self.identity as _)))
            .map_err(io::Error::other)
    }
}
