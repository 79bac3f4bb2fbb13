//! The last step of replacing a secret: the folders that were sealed anew take the place of the old.
//!
//! The new folders are made beside the repository, and a mark is set once they are whole. Any command
//! that finds the mark finishes the swap before it starts, so a kill leaves the old state or the new.

use std::fs;
use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::names::ENCRYPTED_FOLDERS;

/// The file in [`staging`] that says that the new folders are whole.
pub const MARK: &str = "whole";

/// Where the new folders are made.
pub fn staging(project: &Folder) -> PathBuf {
    project.local().join("rotation")
}

pub fn is_under_way(project: &Folder) -> bool {
    staging(project).join(MARK).exists()
}

/// Puts the staged folders in their place, if they are whole. It takes the lock to be held.
pub fn finish(project: &Folder) -> Result<(), Diagnostic> {
    let staging = staging(project);
    let content = project.content();
    let swap = || {
        for name in ENCRYPTED_FOLDERS.iter().filter(|name| staging.join(name).exists()) {
            if content.join(name).exists() {
                fs::rename(content.join(name), staging.join(format!("old-{name}")))?;
            }
            fs::rename(staging.join(name), content.join(name))?;
        }
        disk::sync_folder(&content)
    };
    if !is_under_way(project) {
        return Ok(());
    }
    swap().map_err(|error| Diagnostic::io("finish replacing the secret in", &content, &error))?;
    // Both name things by the old secret.
    disk::clear_folder(&project.unsealed())?;
    disk::remove(&project.public_posts(), &project.local())?;
    // The old secret opens all that builds have kept, which may be more than git ever had.
    for cache in [project.kept(), project.local().join("cache")] {
        disk::clear_folder(&cache)?;
    }
    disk::remove(&staging.join(MARK), &staging)?;
    fs::remove_dir_all(&staging).map_err(|error| Diagnostic::io("clear", &staging, &error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_builds_have_kept_goes_with_the_old_secret() {
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        for folder in [project.content(), project.kept(), staging(&project)] {
            disk::create_folder(&folder).unwrap();
        }
        fs::write(project.kept().join("parsed-00"), "Old").unwrap();
        fs::write(staging(&project).join(MARK), "").unwrap();
        finish(&project).unwrap();
        assert_eq!(disk::names(&project.kept()).unwrap(), [""; 0]);
    }
}
