//! What git says of a commit and of the files that it leaves out.
//!
//! Each answer takes git a pass over the whole archive. So each is asked for once, and all at once.

use vault::diagnostic::Diagnostic;
use vault::folder::Folder;
use vault::git::repository::Repository;
use vault::git::tracking::{encrypted_files, is_named_as_encrypted};
use vault::names::ENCRYPTED_FOLDERS;

/// How the files of one profile differ from the next commit. Paths start at the repository's top.
pub(super) struct Differences {
    /// The records and sealed files that git does not know, or has in another state.
    pub(super) encrypted: Vec<String>,
    /// The files in the commit that are gone from the disk.
    pub(super) deleted: Vec<String>,
}

impl Differences {
    pub(super) fn of(repository: &Repository, project: &Folder) -> Result<Self, Diagnostic> {
        let content = format!("{}content/", repository.prefix_of(project.root()));
        let (unknown, tagged) = rayon::join(
            || encrypted_files(repository, project, "--others"),
            || {
                repository.list(&[
                    "ls-files",
                    "-z",
                    "-t",
                    "--modified",
                    "--deleted",
                    "--",
                    &content,
                ])
            },
        );
        let mut differences = Self { encrypted: unknown?, deleted: Vec::new() };
        let is_encrypted = |path: &str| {
            let folder = path.strip_prefix(&content).and_then(|below| below.split('/').next());
            folder.is_some_and(|folder| ENCRYPTED_FOLDERS.contains(&folder))
                && is_named_as_encrypted(path)
        };
        // A file that is gone is listed twice: as removed, and as changed.
        for (tag, path) in tagged?.iter().filter_map(|entry| entry.split_once(' ')) {
            if tag == "R" {
                differences.deleted.push(path.into());
            } else if is_encrypted(path) {
                differences.encrypted.push(path.into());
            }
        }
        Ok(differences)
    }
}
