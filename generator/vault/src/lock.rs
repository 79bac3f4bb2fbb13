//! The lock that keeps commands apart. A function that writes to the profile asks for it as proof.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::folder::Folder;
use crate::git::tracking;
use crate::{disk, swap};

/// The right to change the profile. The system releases it when the process ends, however it ends.
pub struct Lock {
    _file: File,
    scratch: PathBuf,
    to_stage: Option<Folder>,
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
        let lock = Self { _file: file, scratch: folder.scratch(), to_stage: None };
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

    /// Puts `bytes` at `path`, whole or not at all.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
        disk::replace(path, bytes, &self.scratch, disk::Access::Usual)
    }

    /// A folder for temporary files, on the profile's file system.
    pub fn scratch(&self) -> &Path {
        &self.scratch
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // This fails while another git runs. The hook then refuses a commit that lacks the files.
        let _ = self.to_stage.as_ref().map(tracking::stage_new_files);
    }
}
