//! One file of a site, under the hash and the type that wrangler would give it.

use std::fs;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::cloudflare::error::Error;

const HASH_DIGITS: usize = 32;
/// Makes Cloudflare serve a file with no `Content-Type`.
const NO_TYPE: &str = "application/null";

/// A file to upload.
#[derive(Debug)]
pub struct Asset {
    path: String,
    file: PathBuf,
    hash: String,
    size: u64,
}

impl Asset {
    /// Reads the file at `path` in `site`. The parts of `path` are divided by `/`.
    pub fn read(site: &Path, path: String) -> Result<Self, Error> {
        let file = site.join(&path);
        let bytes = read(&file)?;
        let hash = hash(&BASE64_STANDARD.encode(&bytes), &file);
        Ok(Self { path, file, hash, size: bytes.len() as u64 })
    }

    pub(super) fn path(&self) -> &str {
        &self.path
    }

    pub(super) fn hash(&self) -> &str {
        &self.hash
    }

    pub(super) fn size(&self) -> u64 {
        self.size
    }

    /// Reads it again. Other bytes must not go up under its hash, since Cloudflare would keep them.
    pub(super) fn read_as_base64(&self) -> Result<String, Error> {
        let base64 = BASE64_STANDARD.encode(read(&self.file)?);
        if hash(&base64, &self.file) != self.hash {
            return Err(Error::Changed(self.file.clone()));
        }
        Ok(base64)
    }

    /// The type that Cloudflare will serve it with.
    pub(super) fn content_type(&self) -> String {
        match mime_guess::from_path(&self.file).first_raw() {
            // For these, wrangler's table is newer.
            Some("application/javascript") => "text/javascript; charset=utf-8".into(),
            Some("image/x-icon") => "image/vnd.microsoft.icon".into(),
            Some("text/xml") => "application/xml".into(),
            Some(text) if text.starts_with("text/") => format!("{text}; charset=utf-8"),
            other => other.unwrap_or(NO_TYPE).into(),
        }
    }
}

fn read(file: &Path) -> Result<Vec<u8>, Error> {
    fs::read(file).map_err(|source| Error::File { path: file.into(), source })
}

/// Cloudflare takes any hash. With wrangler's, a change of tools uploads nothing again. It covers
/// the extension because the type is stored with the contents.
fn hash(base64: &str, file: &Path) -> String {
    let extension = file.extension().unwrap_or_default().as_encoded_bytes();
    let hash = blake3::Hasher::new().update(base64.as_bytes()).update(extension).finalize();
    hash.to_hex()[..HASH_DIGITS].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_that_changes_after_it_was_listed_is_not_sent() {
        let site = tempfile::tempdir().unwrap();
        fs::write(site.path().join("index.html"), "hello").unwrap();
        let asset = Asset::read(site.path(), "index.html".into()).unwrap();
        assert_eq!(asset.hash(), "a2b82584e50075886b08927390f2f573");
        assert_eq!(asset.read_as_base64().unwrap(), "aGVsbG8=");
        fs::write(site.path().join("index.html"), "jello").unwrap();
        assert!(matches!(asset.read_as_base64(), Err(Error::Changed(_))));
    }
}
