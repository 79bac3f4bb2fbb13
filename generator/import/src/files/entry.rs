//! One file of an export, wherever its bytes are.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use zip::ZipArchive;

use crate::files::gzip::{Checkpoint, Gzip};
use crate::files::shared_file::SharedFile;

pub(super) struct Entry {
    /// As the archive states it. No more than this is ever read.
    pub(super) size: u64,
    /// When it was last changed, in Unix seconds.
    pub(super) modified: Option<i64>,
    pub(super) place: Place,
}

pub(super) enum Place {
    Disk(PathBuf),
    Memory(Vec<u8>),
    Zip {
        archive: ZipArchive<SharedFile>,
        index: usize,
    },
    Tar(SharedFile),
    /// The checkpoints are known once the whole archive is listed.
    GzippedTar {
        file: SharedFile,
        checkpoints: Arc<OnceLock<Vec<Checkpoint>>>,
        offset: u64,
    },
}

impl Entry {
    pub(super) fn in_memory(bytes: Vec<u8>) -> Self {
        Self { size: bytes.len() as u64, modified: None, place: Place::Memory(bytes) }
    }

    /// Its first `length` bytes, or all if it is shorter.
    pub(super) fn read(&self, length: u64) -> io::Result<Vec<u8>> {
        let length = length.min(self.size);
        let mut bytes = Vec::with_capacity(usize::try_from(length).unwrap_or_default());
        let mut read = |reader: &mut dyn Read, most| reader.take(most).read_to_end(&mut bytes);
        match &self.place {
            Place::Disk(path) => read(&mut File::open(path)?, length),
            Place::Memory(held) => read(&mut held.as_slice(), length),
            Place::Zip { archive, index } => {
                // A zip compares its checksum when it is asked for a byte past the end.
                read(
                    &mut archive.clone().by_index(*index)?,
                    length + u64::from(length == self.size),
                )
            }
            Place::Tar(start) => read(&mut start.clone(), length),
            Place::GzippedTar { file, checkpoints, offset } => {
                let checkpoints = checkpoints.get().map_or(&[][..], Vec::as_slice);
                read(&mut Gzip::at(file, checkpoints, *offset)?, length)
            }
        }?;
        if bytes.len() as u64 != length {
            return Err(io::Error::other("it does not have the size that was stated for it"));
        }
        Ok(bytes)
    }
}
