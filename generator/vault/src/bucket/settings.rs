//! Where the bucket is, and its keys.
//!
//! They are one sealed record in the repository. So a clone and the secret are all that a deploy
//! needs, on another machine or in a workflow.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::diagnostic::Diagnostic;
use crate::lock::Lock;
use crate::records::Records;
use crate::secret::Secret;
use crate::settings::site_url::SiteUrl;
use crate::{disk, random};

/// The record's folder, below `content/`.
pub const FOLDER: &str = "sealed/bucket";
const FILE: &str = "settings.age";

/// A profile's bucket.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BucketSettings {
    /// It is in the name of each object, so that profiles which share a bucket leave each other's alone.
    id: String,
    pub location: Location,
    pub keys: Keys,
    /// Whether the media have moved back. Old commits still point to the bucket then, and the next
    /// deploy still has to delete what it serves.
    pub is_left: bool,
}

/// Where a bucket is.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    /// The address of the store's S3 API.
    pub endpoint: String,
    pub region: String,
    /// The name of the bucket for the originals.
    pub private: String,
    /// The name of the bucket for what readers fetch. Some stores allow it to be the same.
    pub public: String,
    /// Where anyone can fetch the objects of the public bucket.
    pub url: String,
}

/// The keys to a bucket.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keys {
    pub id: String,
    pub secret: String,
}

impl BucketSettings {
    /// For a profile that has had no bucket.
    pub fn new(location: Location, keys: Keys) -> Self {
        Self { id: hex::encode(random::bytes::<8>()), location, keys, is_left: false }
    }

    /// Whether the folder `content` has such settings. That takes no secret.
    pub fn are_in(content: &Path) -> bool {
        file_in(content).exists()
    }

    /// Those in the folder `content`, if it has any.
    pub fn load(content: &Path, secret: &Secret) -> Result<Option<Self>, Diagnostic> {
        let open = |sealed: Vec<u8>| Records::new(content.join(FOLDER), secret).open(FILE, &sealed);
        let opened = disk::read_if_present(&file_in(content))?.map(open).transpose();
        opened.map_err(|error| error.in_file(format!("content/{FOLDER}/{FILE}")))
    }

    /// Seals them into the folder `content`.
    pub fn store(&self, content: &Path, secret: &Secret, lock: &Lock) -> Result<(), Diagnostic> {
        Records::new(content.join(FOLDER), secret).write(lock, FILE, self)
    }

    /// The name of the object at `path` in the private bucket.
    pub fn private_name(&self, path: &str) -> String {
        format!("private/{}/{path}", self.id)
    }

    /// The name of the object in the public bucket that the site would have at `path`.
    pub fn public_name(&self, path: &str) -> String {
        format!("public/{}/{path}", self.id)
    }

    /// The address that takes the place of the site's, for its media.
    pub fn media_url(&self) -> Result<SiteUrl, Diagnostic> {
        let url = format!("{}/{}", self.location.url.trim_end_matches('/'), self.public_name(""));
        url.parse().map_err(|error: crate::diagnostic::Error| error.diagnostics()[0].clone())
    }

    /// Settings whose bucket is nowhere, for tests with objects in memory.
    pub fn example() -> Self {
        let location = Location {
            endpoint: "https://s3.example".into(),
            region: "auto".into(),
            private: "originals".into(),
            public: "media".into(),
            url: "https://media.example".into(),
        };
        Self::new(location, Keys { id: "key-id".into(), secret: "key-secret".into() })
    }
}

fn file_in(content: &Path) -> PathBuf {
    content.join(FOLDER).join(FILE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::folder::Folder;

    #[test]
    fn keys_are_sealed_and_open_only_with_the_secret() {
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        let content = project.content();
        let secret = Secret::generate();
        let settings = BucketSettings::example();
        settings.store(&content, &secret, &Lock::take(&project).unwrap()).unwrap();

        let stored = disk::read(&file_in(&content)).unwrap();
        assert!(!String::from_utf8_lossy(&stored).contains(&settings.keys.secret));
        assert!(BucketSettings::load(&content, &secret).unwrap() == Some(settings));
        assert!(BucketSettings::load(&content, &Secret::generate()).is_err());
    }

    #[test]
    fn version_1_of_the_settings_opens() {
        let fixture = include_str!("../../../../tests/fixtures/bucket-settings-v1.json");
        let settings: BucketSettings = serde_json::from_str(fixture).unwrap();
        let url = settings.media_url().unwrap().to_string();
        assert_eq!(url, "https://media.example/public/0123456789abcdef/");
    }
}
