//! What stands in `content/` for a file that is in the bucket: one line of JSON.
//!
//! It is sealed whenever the file would be. It has the key of the original, so sealing, unsealing and
//! replacing the secret rewrite only pointers.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use spxp::EncryptedResource;

use crate::diagnostic::Diagnostic;
use crate::names::{self, STATIC, THEME};

const VERSION: u32 = 1;
/// No picture or video starts like this.
const START: &[u8] = b"{\"signpost_pointer\":";

/// Names an original, and has all that it takes to open and to check it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pointer {
    #[serde(rename = "signpost_pointer")]
    version: u32,
    /// How many bytes the file has, and its object too.
    pub length: u64,
    /// Of the file, in hexadecimal.
    pub sha256: String,
    /// What the store called this version of the object. With it, a listing shows a change.
    pub etag: String,
    /// Its `uri` is the object's path below the profile's part of the private bucket.
    pub object: EncryptedResource,
}

impl Pointer {
    /// No file that holds a pointer is longer, even if it is sealed with a long path.
    pub const MAX_STORED_BYTES: u64 = 16 << 10;

    pub(super) fn new(file: &[u8], object: EncryptedResource, etag: String) -> Self {
        Self { version: VERSION, length: file.len() as u64, sha256: sha256(file), etag, object }
    }

    /// The pointer that `bytes` are, or `None` if they are a file itself.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, Diagnostic> {
        if !bytes.starts_with(START) {
            return Ok(None);
        }
        let pointer = serde_json::from_slice::<Self>(bytes).ok();
        pointer.filter(|pointer| pointer.version == VERSION).map(Some).ok_or_else(|| {
            Diagnostic::new("this pointer into the bucket is damaged, or from a newer Signpost")
                .fix("Restore it from git, or upgrade Signpost.")
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let line = serde_json::to_string(self).expect("a pointer can be written as JSON");
        format!("{line}\n").into()
    }

    /// The object's path below the profile's part of the private bucket.
    pub fn path(&self) -> &str {
        self.object.uri()
    }
}

/// The hash by which a file is known, whether it is in git or in the bucket.
pub fn sha256(file: &[u8]) -> String {
    hex::encode(Sha256::digest(file))
}

/// Whether the file at `path`, below `content/`, is of a kind that moves to the bucket. What is
/// published as it is stays.
pub fn belongs_in_bucket(path: &str) -> bool {
    may_be_pointer(path) && !path.starts_with(STATIC) && !path.starts_with(THEME)
}

/// A text never is one, since every build reads it.
pub fn may_be_pointer(path: &str) -> bool {
    let is_text = names::is_markdown(path)
        || names::is_html(path)
        || names::is_section(path)
        || matches!(names::extension(path).as_str(), "toml" | "m3u8");
    !is_text
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIXTURE: &str = include_str!("../../../../tests/fixtures/bucket-pointer-v1.json");

    #[test]
    fn version_1_opens_even_with_the_line_end_of_windows() {
        let pointer = Pointer::parse(FIXTURE.replace('\n', "\r\n").as_bytes()).unwrap().unwrap();
        assert_eq!(pointer.to_bytes(), FIXTURE.as_bytes());
    }

    #[test]
    fn pointer_that_is_cut_off_or_newer_is_not_taken_for_a_file() {
        assert!(Pointer::parse(&FIXTURE.as_bytes()[..60]).is_err());
        assert!(Pointer::parse(FIXTURE.replacen(":1,", ":2,", 1).as_bytes()).is_err());
        assert_eq!(Pointer::parse(b"{\"name\": \"Ann\"}"), Ok(None));
    }

    #[test]
    fn texts_and_static_files_stay_in_git() {
        assert!(belongs_in_bucket("posts/trip/1.jpg") && belongs_in_bucket("me.png"));
        for path in ["posts/a.md", "private.toml", "static/a.jpg", "posts/a/1.m3u8"] {
            assert!(!belongs_in_bucket(path), "{path}");
        }
    }
}
