//! What a file of the site has to hold, and how a later build knows it again.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use vault::cache::{Digest, Stamper};

/// The contents of one file of a site.
pub enum Contents {
    Bytes(Vec<u8>),
    CopyOf(PathBuf),
    /// A copy of a file whose path follows from its bytes, which have to pass `check`.
    Named {
        file: PathBuf,
        check: Check,
    },
    /// Bytes that follow from `recipe` alone, so that the next build need not make them.
    Made {
        recipe: Digest,
        bytes: Vec<u8>,
    },
    /// What the folder has at this path already.
    Kept(KnownFile),
}

/// Tells a file from a copy that was damaged or replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Check {
    pub length: u64,
    /// For the name of the build, which then need not read the file.
    crc: u32,
    digest: Digest,
}

impl Check {
    pub fn of(bytes: &[u8]) -> Self {
        let length = bytes.len() as u64;
        Self { length, crc: crc32fast::hash(bytes), digest: Digest::of_bytes(bytes) }
    }
}

/// What is known of a file of the site, for as long as it has the same stamp.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct KnownFile {
    /// Stands for all that it was made from.
    pub(super) recipe: Digest,
    pub(super) length: u64,
    pub(super) crc: u32,
}

impl From<String> for Contents {
    fn from(text: String) -> Self {
        Self::Bytes(text.into())
    }
}

impl Contents {
    /// How many bytes the file has.
    pub(crate) fn length(&self) -> io::Result<u64> {
        match self {
            Self::Bytes(bytes) | Self::Made { bytes, .. } => Ok(bytes.len() as u64),
            Self::CopyOf(source) => Ok(fs::metadata(source)?.len()),
            Self::Named { check: Check { length, .. }, .. }
            | Self::Kept(KnownFile { length, .. }) => Ok(*length),
        }
    }

    /// It has to notice changes, and not attacks.
    pub(crate) fn crc(&self) -> u32 {
        match self {
            Self::Bytes(bytes) | Self::Made { bytes, .. } => crc32fast::hash(bytes),
            // A file that cannot be read fails the build when it is copied.
            Self::CopyOf(source) => crc32fast::hash(&fs::read(source).unwrap_or_default()),
            Self::Named { check: Check { crc, .. }, .. } | Self::Kept(KnownFile { crc, .. }) => {
                *crc
            }
        }
    }

    /// Two files at one path with one recipe are equal. `None` for a source that has no stamp.
    pub(super) fn recipe(&self, sources: Stamper) -> Option<Digest> {
        match self {
            Self::Bytes(bytes) => Some(Digest::of(&("bytes", Digest::of_bytes(bytes)))),
            Self::CopyOf(source) => Some(Digest::of(&("copy", sources.stamp(source)?))),
            Self::Named { check, .. } => Some(check.digest),
            Self::Made { recipe, .. } | Self::Kept(KnownFile { recipe, .. }) => Some(*recipe),
        }
    }

    pub(super) fn is_in(&self, path: &Path) -> io::Result<bool> {
        let file = File::open(path)?;
        if file.metadata()?.len() != self.length()? {
            return Ok(false);
        }
        match self {
            Self::Bytes(bytes) | Self::Made { bytes, .. } => same(&bytes[..], file),
            Self::CopyOf(source) => same(BufReader::new(File::open(source)?), file),
            Self::Named { check, .. } => Ok(Check::of(&fs::read(path)?) == *check),
            Self::Kept(_) => Ok(true),
        }
    }

    pub(super) fn write(&self, file: &Path) -> io::Result<()> {
        match self {
            Self::Bytes(bytes) | Self::Made { bytes, .. } => fs::write(file, bytes),
            // Not `fs::copy`, which would carry over permissions that a web server cannot read.
            Self::CopyOf(source) => {
                io::copy(&mut File::open(source)?, &mut File::create(file)?).map(drop)
            }
            Self::Named { file: source, check } => {
                let bytes = fs::read(source)?;
                if Check::of(&bytes) != *check {
                    return Err(io::Error::other(format!("{} is damaged", source.display())));
                }
                fs::write(file, bytes)
            }
            Self::Kept(_) => Err(io::Error::other("a file that was kept is in another place")),
        }
    }
}

/// Compares two streams of one length without holding either.
fn same(mut expected: impl BufRead, mut found: impl Read) -> io::Result<bool> {
    let mut buffer = [0; 1 << 14];
    loop {
        let chunk = expected.fill_buf()?;
        let length = chunk.len().min(buffer.len());
        found.read_exact(&mut buffer[..length])?;
        if length == 0 || buffer[..length] != chunk[..length] {
            return Ok(length == 0);
        }
        expected.consume(length);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waiting_file_that_was_replaced_by_one_with_its_crc_is_not_published() {
        // Any bytes that end in their own CRC have the same CRC.
        let [real, forged] =
            [b"ours", b"fake"].map(|text| [*text, crc32fast::hash(text).to_le_bytes()].concat());
        assert_eq!(crc32fast::hash(&real), crc32fast::hash(&forged));
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("waiting");
        fs::write(&file, forged).unwrap();
        let contents = Contents::Named { file: file.clone(), check: Check::of(&real) };
        assert!(contents.write(&folder.path().join("published")).is_err());
        assert!(!contents.is_in(&file).unwrap());
    }
}
