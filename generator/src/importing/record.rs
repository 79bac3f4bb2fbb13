//! What has been imported before.
//!
//! Each post has the marks of its parts in its front matter, so the two are stored as one. A
//! finished import also leaves its marks in `content/imported/`, encrypted, so that a post which
//! the owner deletes does not come back with the next export.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use import::Mark;
use serde::{Deserialize, Serialize};
use vault::Vault;
use vault::diagnostic::{Diagnostic, Error};
use vault::lock::Lock;
use vault::records::Records;
use vault::secret::Secret;

const FOLDER: &str = "imported";

#[derive(Serialize, Deserialize)]
struct Record {
    marks: Vec<String>,
}

/// The marks in all records.
pub(super) fn load(vault: &Vault) -> Result<HashSet<Mark>, Error> {
    let stored = records(&vault.folder().content(), vault.secret()).load::<Record>()?;
    Ok(stored
        .iter()
        .flat_map(|stored| &stored.record.marks)
        .filter_map(|mark| Mark::from_hex(mark))
        .collect())
}

/// Adds a record of `marks`, if there are any.
pub(super) fn append(vault: &Vault, lock: &Lock, marks: &BTreeSet<Mark>) -> Result<(), Diagnostic> {
    if marks.is_empty() {
        return Ok(());
    }
    let record = Record { marks: marks.iter().map(|mark| mark.to_hex()).collect() };
    records(&vault.folder().content(), vault.secret()).append(lock, &record)
}

/// Writes all records below `staging`, under another secret.
pub(crate) fn copy(
    vault: &Vault,
    staging: &Path,
    secret: &Secret,
    lock: &Lock,
) -> Result<(), Error> {
    let copies = records(staging, secret);
    for stored in records(&vault.folder().content(), vault.secret()).load::<Record>()? {
        copies.write(lock, &stored.name, &stored.record)?;
    }
    Ok(())
}

fn records(content: &Path, secret: &Secret) -> Records {
    Records::new(content.join(FOLDER), secret)
}
