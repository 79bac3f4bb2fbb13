//! Photos and videos, in the clear or encrypted (chapter 8).

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::cipher::{self, Iv, Key, Tag};
use crate::{Error, base64url};

/// Where a photo or video is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a URI, or an object with iv, k, tag and uri")]
pub enum Resource {
    /// The URI of a file that anyone can open.
    Clear(String),
    /// A file that needs a key.
    Encrypted(EncryptedResource),
}

impl Resource {
    /// The file's URI. The draft's own examples start theirs with a space, which is dropped.
    pub fn uri(&self) -> &str {
        match self {
            Self::Clear(uri) | Self::Encrypted(EncryptedResource { uri, .. }) => uri.trim(),
        }
    }
}

/// The address of an encrypted file, and all that it takes to open it.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct EncryptedResource {
    pub(crate) uri: String,
    #[serde(with = "base64url::array")]
    pub(crate) iv: Iv,
    #[serde(with = "base64url::array")]
    pub(crate) k: Key,
    #[serde(with = "base64url::array")]
    pub(crate) tag: Tag,
}

impl EncryptedResource {
    /// The description of the same file at another address.
    #[doc(hidden)]
    #[must_use]
    pub fn at(&self, uri: String) -> Self {
        Self { uri, iv: self.iv, k: self.k, tag: self.tag }
    }

    /// The file's address, as it is stated.
    #[doc(hidden)]
    pub fn uri(&self) -> &str {
        &self.uri
    }

    /// Decrypts the file's bytes.
    pub fn open(&self, ciphertext: &[u8]) -> Result<Vec<u8>, Error> {
        cipher::decrypt(&self.k, &self.iv, &[], ciphertext, &self.tag)
    }
}

impl fmt::Debug for EncryptedResource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EncryptedResource").field("uri", &self.uri).finish_non_exhaustive()
    }
}
