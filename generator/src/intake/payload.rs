//! The bytes of a file that is prepared, until its post is stored.
//!
//! A long video does not fit in memory, so its chunks wait in the scratch folder. They are encrypted
//! with a key that only this process has, so even a kill leaves nothing that can be read.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use tempfile::{NamedTempFile, TempPath};
use vault::cipher::Cipher;
use vault::diagnostic::Diagnostic;
use vault::secret::Secret;

static THROWAWAY: LazyLock<Cipher> = LazyLock::new(|| Cipher::new(&Secret::generate()));

/// Files, each with the name by which its post knows it.
pub(crate) type NamedFiles = Vec<(String, Payload)>;

pub(crate) enum Payload {
    InMemory(Vec<u8>),
    /// The file is deleted when this is dropped.
    OnDisk(TempPath),
}

impl Payload {
    pub(crate) fn on_disk(bytes: &[u8], scratch: &Path) -> Result<Self, Diagnostic> {
        let write = || {
            let mut file = NamedTempFile::new_in(scratch)?;
            file.write_all(&THROWAWAY.seal(bytes))?;
            Ok(Self::OnDisk(file.into_temp_path()))
        };
        write().map_err(|error: io::Error| Diagnostic::io("write a file in", scratch, &error))
    }

    /// The bytes. Those on the disk are there only once, so that a video never takes twice its room.
    pub(crate) fn take(&self) -> Result<Cow<'_, [u8]>, Diagnostic> {
        let path = match self {
            Self::InMemory(bytes) => return Ok(bytes.into()),
            Self::OnDisk(path) => path,
        };
        let read = || {
            let mut bytes = Vec::new();
            THROWAWAY.open(BufReader::new(File::open(path)?))?.read_to_end(&mut bytes)?;
            fs::remove_file(path)?;
            Ok(bytes.into())
        };
        read().map_err(|error: io::Error| Diagnostic::io("read", path, &error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_waits_on_the_disk_is_not_in_the_clear_and_goes_once_it_is_taken() {
        let scratch = tempfile::tempdir().unwrap();
        let bytes = b"Mila's first steps";
        let payload = Payload::on_disk(bytes, scratch.path()).unwrap();
        let Payload::OnDisk(path) = &payload else { panic!("it is in memory") };
        assert!(!fs::read(path).unwrap().windows(bytes.len()).any(|found| found == bytes));
        assert_eq!(*payload.take().unwrap(), *bytes);
        assert!(!path.exists());
    }
}
