//! Folders of sealed records that are only ever added to, under random names, so that git merges them.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use crate::cache::{Digest, Memo};
use crate::cipher::Cipher;
use crate::diagnostic::{Diagnostic, Error, Report};
use crate::lock::Lock;
use crate::names::is_clutter;
use crate::secret::Secret;
use crate::{disk, random};

/// The version of every kind of record.
pub const VERSION: u32 = 1;

/// One folder of records.
pub struct Records {
    folder: PathBuf,
    cipher: Cipher,
    /// The JSON of records that were decrypted before, by their sealed bytes.
    known: Option<Arc<Memo<String>>>,
}

/// A record, with the name and the bytes of its file.
pub struct Stored<T> {
    pub name: String,
    pub sealed: Vec<u8>,
    pub record: T,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    record: T,
}

impl Records {
    /// `folder` is directly below `content/`.
    pub fn new(folder: PathBuf, secret: &Secret) -> Self {
        Self { folder, cipher: Cipher::new(secret), known: None }
    }

    /// The same, but it decrypts only the records that are not yet `known`.
    #[must_use]
    pub fn remembering(self, known: Arc<Memo<String>>) -> Self {
        Self { known: Some(known), ..self }
    }

    /// Every record, by name. One that does not open is an error: there is no telling what it says.
    pub fn load<T: DeserializeOwned + Send>(&self) -> Result<Vec<Stored<T>>, Error> {
        self.load_with(|name, sealed| self.open(name, sealed))
    }

    /// Like [`Self::load`], for a caller that may know a record already by its sealed bytes.
    pub fn load_with<T: Send>(
        &self,
        open: impl Fn(&str, &[u8]) -> Result<T, Diagnostic> + Sync,
    ) -> Result<Vec<Stored<T>>, Error> {
        let read = |name: String| {
            let sealed = disk::read(&self.folder.join(&name))?;
            Ok(Stored { record: open(&name, &sealed)?, name, sealed })
        };
        let results: Vec<_> = names(&self.folder)?.into_par_iter().map(read).collect();
        let mut report = Report::default();
        let records = results.into_iter().filter_map(|result| report.check(result)).collect();
        report.finish(&mut Vec::new()).map(|()| records)
    }

    /// Stores `record` under a new name.
    pub fn append(&self, lock: &Lock, record: &impl Serialize) -> Result<(), Diagnostic> {
        self.write(lock, &format!("{}.age", random::name()), record)
    }

    /// Stores `record` under `name`.
    pub fn write(
        &self,
        lock: &Lock,
        name: &str,
        record: &impl Serialize,
    ) -> Result<(), Diagnostic> {
        let json =
            Zeroizing::new(serde_json::json!(Versioned { version: VERSION, record }).to_string());
        lock.write(&self.folder.join(name), &self.cipher.seal(json.as_bytes()))
    }

    /// Decrypts the bytes of the record called `name`.
    pub fn open<T: DeserializeOwned>(&self, name: &str, sealed: &[u8]) -> Result<T, Diagnostic> {
        let file =
            format!("content/{}/{name}", self.folder.file_name().unwrap_or_default().display());
        let json = self.decrypt(sealed).map_err(|error| {
            let error =
                Diagnostic::new(format!("this record does not open: {error}")).in_file(&file);
            error.fix("Restore it from git, or move it away if Signpost did not write it.")
        })?;
        match serde_json::from_str(&json) {
            Ok(Versioned { version: VERSION, record }) => Ok(record),
            _ => Err(too_new(&file)),
        }
    }

    fn decrypt(&self, sealed: &[u8]) -> io::Result<Zeroizing<String>> {
        let known = self.known.as_ref().map(|known| (known, Digest::of_bytes(sealed)));
        if let Some(json) = known.and_then(|(known, digest)| known.get(digest)) {
            return Ok(Zeroizing::new(String::clone(&json)));
        }
        let mut json = Zeroizing::new(String::new());
        self.cipher.open(sealed)?.read_to_string(&mut json)?;
        if let Some((known, digest)) = known {
            known.insert(digest, String::clone(&json));
        }
        Ok(json)
    }
}

/// The names of the records in `folder`. Listing them takes no secret.
pub fn names(folder: &std::path::Path) -> Result<Vec<String>, Diagnostic> {
    let mut names = disk::names(folder)?;
    names.retain(|name| name != crate::names::KEYRING_LABEL && !is_clutter(name));
    Ok(names)
}

/// The mistake of reading `file`, whose format has a later version than this Signpost knows.
pub fn too_new(file: &str) -> Diagnostic {
    Diagnostic::new("a newer Signpost wrote this file").in_file(file).fix("Upgrade Signpost.")
}
