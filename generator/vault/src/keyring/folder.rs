//! `content/keyring/`: a file per record, and `keyring.toml`, which says whose secret opens them.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use serde::Deserialize;
use spxp::Timestamp;

use crate::diagnostic::{Diagnostic, Error};
use crate::folder::Folder;
use crate::keyring::{Keyring, Record, keys};
use crate::lock::Lock;
use crate::names::{KEYRING_LABEL, is_clutter};
use crate::records::{Records, VERSION};
use crate::secret::Secret;
use crate::text::encoding;
use crate::{disk, records};

#[derive(Deserialize)]
struct Label {
    version: u32,
    #[serde(default)]
    fingerprint: String,
}

/// Whether the profile has a keyring. One that cannot be listed counts, so that `init` never replaces it.
pub fn exists(project: &Folder) -> bool {
    disk::names(&project.keyring()).map_or(true, |names| names.iter().any(|name| !is_clutter(name)))
}

/// The fingerprint of the secret that opens the keyring.
pub fn fingerprint(project: &Folder) -> Result<String, Diagnostic> {
    if !exists(project) {
        return Err(Diagnostic::new("this profile has no keyring")
            .in_file("content/keyring")
            .fix("`signpost init --name NAME` makes one. `signpost serve` previews without it."));
    }
    let bytes = disk::read_if_present(&project.keyring().join(KEYRING_LABEL))?.unwrap_or_default();
    let label = encoding::decode(&bytes)
        .ok()
        .and_then(|decoded| toml::from_str::<Label>(&decoded.text).ok());
    let file = format!("content/keyring/{KEYRING_LABEL}");
    match label {
        Some(label) if label.version > VERSION => Err(records::too_new(&file)),
        Some(label) if hex::decode(&label.fingerprint).is_ok_and(|bytes| !bytes.is_empty()) => {
            Ok(label.fingerprint)
        }
        _ => Err(Diagnostic::new("this file is missing or damaged")
            .in_file(file)
            .fix("Restore it from git.")),
    }
}

/// Changes with every record that is added. It takes no secret, and tells none.
pub fn digest(project: &Folder) -> Result<String, Diagnostic> {
    let names = records::names(&project.keyring())?;
    let names: Vec<_> = names.iter().map(String::as_bytes).collect();
    Ok(hex::encode(&spxp::derive(&[0; 32], "keyring", &names)[..16]))
}

/// Makes the whole folder appear at once.
pub fn create(
    project: &Folder,
    lock: &Lock,
    secret: &Secret,
    first: &Record,
) -> Result<(), Diagnostic> {
    let staged = lock.scratch().join("keyring");
    let folder = project.keyring();
    write_label(&staged, lock, secret)?;
    Records::new(staged.clone(), secret).append(lock, first)?;
    disk::clear_folder(&folder)?;
    std::fs::remove_dir(&folder)
        .and_then(|()| std::fs::rename(&staged, &folder))
        .and_then(|()| disk::sync_folder(&project.content()))
        .map_err(|error| Diagnostic::io("create", &folder, &error))
}

/// Writes `keyring.toml` into `folder`.
pub fn write_label(folder: &Path, lock: &Lock, secret: &Secret) -> Result<(), Diagnostic> {
    let label = format!(
        "# Names the secret that opens this keyring. The fingerprint itself is public.\n\
         version = {VERSION}\nfingerprint = \"{}\"\n",
        secret.fingerprint()
    );
    lock.write(&folder.join(KEYRING_LABEL), label.as_bytes())
}

/// The records that were decrypted so far, by their sealed bytes.
#[derive(Default)]
pub(crate) struct OpenedRecords(Mutex<HashMap<Vec<u8>, Record>>);

impl OpenedRecords {
    fn open(&self, files: &Records, name: &str, sealed: &[u8]) -> Result<Record, Diagnostic> {
        let opened = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(record) = opened().get(sealed) {
            return Ok(record.clone());
        }
        let record: Record = files.open(name, sealed)?;
        opened().insert(sealed.into(), record.clone());
        Ok(record)
    }
}

/// Reads the folder afresh, and decrypts only the records that are not among those `opened`.
pub(crate) fn load(
    project: &Folder,
    secret: &Secret,
    opened: &OpenedRecords,
    now: Timestamp,
) -> Result<Keyring, Error> {
    let files = Records::new(project.keyring(), secret);
    let stored = files.load_with(|name, sealed| opened.open(&files, name, sealed))?;
    let (records, files): (Vec<_>, Vec<_>) =
        stored.into_iter().map(|stored| (stored.record, (stored.name, stored.sealed))).unzip();
    let mut keyring = Keyring::from_records_at(secret, &records, now)?;
    for (record, (name, sealed)) in records.iter().zip(files) {
        if record.is_removal_at(now) {
            keyring.removals.insert(name, sealed);
        } else if record.is_for_the_marker() {
            keyring.grants.insert(name, sealed);
        } else if record.is_first() {
            keyring.marker_key = Some(keys::marker_key(&secret.fingerprint(), &name));
        }
    }
    Ok(keyring)
}
