//! The lock that keeps commands apart. A function that writes to the profile asks for it as proof.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::diagnostic::Diagnostic;
use crate::folder::Folder;
use crate::git::tracking;
use crate::{disk, swap};

/// The right to change the profile. The system releases it when the process ends, however it ends.
pub struct Lock {
    _file: File,
    scratch: PathBuf,
    to_stage: Option<Folder>,
    /// The files that were made under this lock, if only those are to be staged.
    created: Option<Mutex<Vec<PathBuf>>>,
}

impl Lock {
    /// Waits until no other command works on the profile in `folder`.
    pub fn take(folder: &Folder) -> Result<Self, Diagnostic> {
        let local = folder.local();
        disk::create_folder(&local)?;
        let path = local.join("lock");
        let file = File::create(&path)
            .and_then(|file| file.lock().map(|()| file))
            .map_err(|error| Diagnostic::io("lock", &path, &error))?;
        let lock = Self { _file: file, scratch: folder.scratch(), to_stage: None, created: None };
        // No other command is running, so whatever is in there was left by one that was killed.
        disk::clear_folder(&lock.scratch)?;
        if !local.join(".gitignore").exists() {
            lock.write(&local.join(".gitignore"), b"*\n")?;
        }
        swap::finish(folder)?;
        Ok(lock)
    }

    /// Makes git learn of the new records and sealed files in `folder` when the lock is released.
    #[must_use]
    pub fn staging_for(mut self, folder: &Folder) -> Self {
        self.to_stage = Some(folder.clone());
        self
    }

    /// Stages only what [`Self::write`] creates. To look for more takes git a pass over the whole
    /// archive, and the hook refuses a commit that lacks any.
    #[must_use]
    pub fn staging_only_its_own(mut self) -> Self {
        self.created = Some(Mutex::default());
        self
    }

    /// Puts `bytes` at `path`, whole or not at all.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        if let Some(created) = self.created.as_ref().filter(|_| !path.exists()) {
            created.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        }
        disk::replace(path, bytes, &self.scratch, disk::Access::Usual)
    }

    /// A folder for temporary files, on the profile's file system.
    pub fn scratch(&self) -> &Path {
        &self.scratch
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let Some(folder) = &self.to_stage else { return };
        // This fails while another git runs. The hook then refuses a commit that lacks the files.
        let _ = match self.created.take().and_then(|created| created.into_inner().ok()) {
            Some(created) => tracking::stage_created(folder, &created),
            None => tracking::stage_new_files(folder),
        };
    }
}
