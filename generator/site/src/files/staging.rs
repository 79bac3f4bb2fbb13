//! `.signpost/media/`: files just as the site has them, or will once their post is due.
//!
//! They wait on disk, so memory does not grow with their number. A build only lists them. Whoever
//! copies one checks it, so they need not be written durably.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::folder::Folder;
use vault::lock::Lock;

use crate::output::Check;

#[derive(Debug, Clone)]
pub(super) struct Staging {
    folder: PathBuf,
}

impl Staging {
    pub(super) fn of(project: &Folder) -> Self {
        Self { folder: project.local().join("media") }
    }

    /// The name under which the site's file at `path` waits.
    pub(super) fn name(path: &str) -> &str {
        path.rsplit('/').next().unwrap_or(path)
    }

    pub(super) fn file(&self, path: &str) -> PathBuf {
        self.folder.join(Self::name(path))
    }

    /// The names of all that wait.
    pub(super) fn names(&self) -> HashSet<String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
    }

    /// The file for `path`, unless it is missing or damaged.
    pub(super) fn read(&self, path: &str, check: Check) -> Option<Vec<u8>> {
        fs::read(self.file(path)).ok().filter(|bytes| Check::of(bytes) == check)
    }

    pub(super) fn write(&self, lock: &Lock, path: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        let file = self.file(path);
        write_whole(lock, &file, bytes).map_err(|error| Diagnostic::io("write", &file, &error))
    }

    pub(super) fn remove(&self, path: &str) -> Result<(), Diagnostic> {
        disk::remove(&self.file(path), &self.folder)
    }
}

/// Whole, but not durably.
pub(super) fn write_whole(lock: &Lock, file: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut temporary = tempfile::NamedTempFile::new_in(lock.scratch())?;
    temporary.write_all(bytes)?;
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    temporary.persist(file)?;
    Ok(())
}
