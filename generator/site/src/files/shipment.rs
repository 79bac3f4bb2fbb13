//! What a site needs in the bucket, and the ledger that a deploy leaves there.
//!
//! With that ledger, a fresh clone can describe every photo without having seen one. It is encrypted,
//! and each entry stands under its source and its audience. So whoever replaces it with an older
//! one, or deletes it, only makes a build slower.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vault::Vault;
use vault::bucket::Bucket;
use vault::cache::{CacheFile, Digest, Edition};
use vault::cipher::Cipher;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;

use crate::files::ledger::Entry;
use crate::files::staging::Staging;
use crate::output::Check;

/// It has to change with any type that [`Shipped`] is made of.
const VERSION: u8 = 1;
/// The ledger's path in the private bucket.
const LEDGER: &str = "ledger.age";

/// The media of a site that has a bucket. A build only lists them, and uploads none.
#[derive(Debug)]
pub struct Shipment {
    /// By their paths.
    pub files: BTreeMap<String, Check>,
    entries: Vec<(Digest, Arc<Entry>)>,
    staging: Staging,
}

impl Shipment {
    /// Takes the files at `paths` from `entries`. The others belong to posts that are not due.
    pub(super) fn new(
        paths: &HashSet<&str>,
        mut entries: Vec<(Digest, Arc<Entry>)>,
        staging: Staging,
    ) -> Self {
        entries.retain(|(_, entry)| {
            entry.files.is_empty() || entry.files.iter().any(|file| paths.contains(&*file.path))
        });
        let files = entries.iter().flat_map(|(_, entry)| &entry.files);
        let files = files.filter(|file| paths.contains(&*file.path));
        let files = files.map(|file| (file.path.clone(), file.check)).collect();
        Self { files, entries, staging }
    }

    /// The file at `path`, if this machine has it whole.
    pub fn read(&self, path: &str) -> Option<Vec<u8>> {
        self.staging.read(path, *self.files.get(path)?)
    }

    /// The ledger for a bucket that has all the files, and has given them these `etags`.
    pub fn shipped(&self, etags: &BTreeMap<String, String>) -> Shipped {
        let object = |(path, check): (&String, &Check)| {
            Some((path.clone(), Uploaded { check: *check, etag: etags.get(path)?.clone() }))
        };
        let entries = self.entries.iter().map(|(key, entry)| (*key, Entry::clone(entry)));
        Shipped {
            files: self.files.iter().filter_map(object).collect(),
            entries: entries.collect(),
        }
    }

    /// Frees the disk of the files, once the bucket has them.
    pub fn discard_copies(&self) -> Result<(), Diagnostic> {
        let waiting = self.staging.names();
        let mut copies = self.files.keys().filter(|path| waiting.contains(Staging::name(path)));
        copies.try_for_each(|path| self.staging.remove(path))
    }
}

/// A file as it was uploaded.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Uploaded {
    pub check: Check,
    pub etag: String,
}

/// What the last deploy left in the bucket.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shipped {
    /// By their paths.
    pub files: BTreeMap<String, Uploaded>,
    pub(super) entries: BTreeMap<Digest, Entry>,
}

impl Shipped {
    /// The ledger in `bucket`. One that is missing or does not open is empty.
    pub fn download(vault: &Vault, bucket: &Bucket) -> Result<Self, Diagnostic> {
        let open = |sealed: Vec<u8>| {
            let mut bytes = Vec::new();
            Cipher::new(vault.secret()).open(&sealed[..]).ok()?.read_to_end(&mut bytes).ok()?;
            postcard::from_bytes(bytes.strip_prefix(&[VERSION])?).ok()
        };
        Ok(bucket.get(LEDGER)?.and_then(open).unwrap_or_default())
    }

    pub fn upload(&self, vault: &Vault, bucket: &Bucket) -> Result<(), Diagnostic> {
        let bytes = postcard::to_extend(self, vec![VERSION]).expect("a ledger can be written");
        bucket.put(LEDGER, &Cipher::new(vault.secret()).seal(&bytes)).map(drop)
    }

    /// Keeps a copy on this machine, so that a build needs no request. A failure only costs one.
    pub fn keep(&self, vault: &Vault, lock: &Lock) {
        let _ = copy(vault).store(lock, self);
    }

    /// What [`Self::keep`] has kept.
    pub(super) fn kept(vault: &Vault) -> Self {
        copy(vault).load().unwrap_or_default()
    }
}

fn copy(vault: &Vault) -> CacheFile {
    CacheFile::new(vault.folder(), vault.secret(), "shipped", Edition::Format(VERSION.into()))
}
