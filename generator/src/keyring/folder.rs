//! `content/keyring/`: a file per record, and `keyring.toml`, which says whose secret opens them.

use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Deserialize;
use zeroize::Zeroizing;

use super::record::VERSION;
use super::{Keyring, Record};
use crate::content::files::is_clutter;
use crate::content::text;
use crate::diagnostic::Report;
use crate::project::Lock;
use crate::vault::Vault;
use crate::{Diagnostic, Error, Project, Secret, disk, random};

const LABEL: &str = "keyring.toml";
const RESTORE: &str = "Restore it from git.";

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Deserialize)]
struct Label {
    version: u32,
    #[serde(default)]
    fingerprint: String,
}

fn folder(project: &Project) -> PathBuf {
    project.content().join("keyring")
}

pub(crate) fn exists(project: &Project) -> bool {
    disk::names(&folder(project)).map_or(true, |names| names.iter().any(|name| !is_clutter(name)))
}

/// The fingerprint of the secret that opens the keyring.
pub(crate) fn fingerprint(project: &Project) -> Result<String, Diagnostic> {
    if !exists(project) {
        return Err(Diagnostic::new("this profile has no keyring")
            .in_file("content/keyring")
            .fix("`signpost init --name NAME` makes one. `signpost serve` previews without it."));
    }
    let bytes = disk::read_if_present(&folder(project).join(LABEL))?.unwrap_or_default();
    let label =
        text::decode(&bytes).ok().and_then(|decoded| toml::from_str::<Label>(&decoded.text).ok());
    match label {
        Some(label) if label.version > VERSION => Err(too_new(LABEL)),
        Some(label) if hex::decode(&label.fingerprint).is_ok_and(|bytes| !bytes.is_empty()) => {
            Ok(label.fingerprint)
        }
        _ => Err(fault(LABEL, "this file of the keyring is missing or damaged").fix(RESTORE)),
    }
}

/// Makes the whole folder appear at once.
pub(crate) fn create(
    project: &Project,
    lock: &Lock,
    secret: &Secret,
    first: &Record,
) -> Result<(), Diagnostic> {
    let (staged, folder) = (lock.scratch().join("keyring"), folder(project));
    let label = format!(
        "# Names the secret that opens this keyring. The fingerprint itself is public.\n\
         version = {VERSION}\nfingerprint = \"{}\"\n",
        secret.fingerprint()
    );
    lock.write(&staged.join(LABEL), label.as_bytes())?;
    write_record(&staged, lock, &Vault::new(secret), first)?;
    disk::clear_folder(&folder)?;
    std::fs::remove_dir(&folder)
        .and_then(|()| std::fs::rename(&staged, &folder))
        .and_then(|()| disk::sync_folder(&project.content()))
        .map_err(|error| Diagnostic::io("create", &folder, &error))
}

pub(crate) fn append(
    project: &Project,
    lock: &Lock,
    vault: &Vault,
    record: &Record,
) -> Result<(), Diagnostic> {
    write_record(&folder(project), lock, vault, record)
}

/// Reads every record. One that does not open is an error, because it might be a removal.
pub(crate) fn load(project: &Project, secret: &Secret, vault: &Vault) -> Result<Keyring, Error> {
    let folder = folder(project);
    let mut names = disk::names(&folder)?;
    names.retain(|name| name != LABEL && !is_clutter(name));
    let read = |name: String| {
        let sealed = disk::read(&folder.join(&name))?;
        Ok((open_record(&name, &sealed, vault)?, name, sealed))
    };
    let mut report = Report::default();
    let (mut records, mut removals) = (Vec::new(), Vec::new());
    for result in names.into_par_iter().map(read).collect::<Vec<_>>() {
        if let Some((record, name, sealed)) = report.check(result) {
            removals.extend(record.is_removal().then_some((name, sealed)));
            records.push(record);
        }
    }
    report.finish(&mut Vec::new())?;
    Ok(Keyring {
        removals: removals.into_iter().collect(),
        ..Keyring::from_records(secret, &records)?
    })
}

fn write_record(
    folder: &Path,
    lock: &Lock,
    vault: &Vault,
    record: &Record,
) -> Result<(), Diagnostic> {
    let json = Zeroizing::new(serde_json::json!(record).to_string());
    lock.write(&folder.join(format!("{}.age", random::name())), &vault.seal(json.as_bytes()))
}

fn open_record(name: &str, sealed: &[u8], vault: &Vault) -> Result<Record, Diagnostic> {
    let mut json = Zeroizing::new(Vec::new());
    vault.open(sealed).and_then(|mut plaintext| plaintext.read_to_end(&mut json)).map_err(
        |error| {
            fault(name, format!("this record of the keyring does not open: {error}"))
                .fix("Restore it from git, or move it away if Signpost did not write it.")
        },
    )?;
    let is_known = serde_json::from_slice(&json).is_ok_and(|it: Versioned| it.version == VERSION);
    serde_json::from_slice(&json).ok().filter(|_| is_known).ok_or_else(|| too_new(name))
}

fn too_new(name: &str) -> Diagnostic {
    fault(name, "a newer Signpost wrote this part of the keyring").fix("Upgrade Signpost.")
}

fn fault(name: &str, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(message).in_file(format!("content/keyring/{name}"))
}
