//! `content/keyring/`: a file per record, and `keyring.toml`, which says whose secret opens them.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Keyring, Record};
use crate::content::files::is_clutter;
use crate::content::text;
use crate::project::Lock;
use crate::records::{self, Records, VERSION};
use crate::{Diagnostic, Error, Project, Secret, disk};

pub(crate) const LABEL: &str = "keyring.toml";

#[derive(Deserialize)]
struct Label {
    version: u32,
    #[serde(default)]
    fingerprint: String,
}

pub(crate) fn path(project: &Project) -> PathBuf {
    project.content().join("keyring")
}

pub(crate) fn exists(project: &Project) -> bool {
    disk::names(&path(project)).map_or(true, |names| names.iter().any(|name| !is_clutter(name)))
}

/// The fingerprint of the secret that opens the keyring.
pub(crate) fn fingerprint(project: &Project) -> Result<String, Diagnostic> {
    if !exists(project) {
        return Err(Diagnostic::new("this profile has no keyring")
            .in_file("content/keyring")
            .fix("`signpost init --name NAME` makes one. `signpost serve` previews without it."));
    }
    let bytes = disk::read_if_present(&path(project).join(LABEL))?.unwrap_or_default();
    let label =
        text::decode(&bytes).ok().and_then(|decoded| toml::from_str::<Label>(&decoded.text).ok());
    let file = format!("content/keyring/{LABEL}");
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
pub(crate) fn digest(project: &Project) -> Result<String, Diagnostic> {
    let names = records::names(&path(project))?;
    let names: Vec<_> = names.iter().map(String::as_bytes).collect();
    Ok(hex::encode(&spxp::derive(&[0; 32], "keyring", &names)[..16]))
}

/// Makes the whole folder appear at once.
pub(crate) fn create(
    project: &Project,
    lock: &Lock,
    secret: &Secret,
    first: &Record,
) -> Result<(), Diagnostic> {
    let (staged, folder) = (lock.scratch().join("keyring"), path(project));
    write_label(&staged, lock, secret)?;
    Records::new(staged.clone(), secret).append(lock, first)?;
    disk::clear_folder(&folder)?;
    std::fs::remove_dir(&folder)
        .and_then(|()| std::fs::rename(&staged, &folder))
        .and_then(|()| disk::sync_folder(&project.content()))
        .map_err(|error| Diagnostic::io("create", &folder, &error))
}

pub(crate) fn write_label(folder: &Path, lock: &Lock, secret: &Secret) -> Result<(), Diagnostic> {
    let label = format!(
        "# Names the secret that opens this keyring. The fingerprint itself is public.\n\
         version = {VERSION}\nfingerprint = \"{}\"\n",
        secret.fingerprint()
    );
    lock.write(&folder.join(LABEL), label.as_bytes())
}

pub(crate) fn load(project: &Project, secret: &Secret) -> Result<Keyring, Error> {
    let (mut records, mut removals) = (Vec::new(), Vec::new());
    for stored in Records::new(path(project), secret).load::<Record>()? {
        removals.extend(stored.record.is_removal().then_some((stored.name, stored.sealed)));
        records.push(stored.record);
    }
    Ok(Keyring {
        removals: removals.into_iter().collect(),
        ..Keyring::from_records(secret, &records)?
    })
}
