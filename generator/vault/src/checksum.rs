//! Tells one version of a file from another, to notice mistakes and not attacks.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// With its length, this many bytes tell a photo or a video from another.
const START_OF_MEDIA: u64 = 1 << 20;

/// The length and the CRC of a file. Those of a text leave out its carriage returns, which git may
/// add on the way to another machine.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum {
    pub length: u64,
    pub crc: u32,
}

/// How much of a binary file its checksum covers.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Extent {
    Whole,
    /// Only its first MiB, so that a folder of originals does not slow every build.
    Start,
}

impl Checksum {
    /// The checksum of a file that was read whole.
    pub fn of(bytes: &[u8]) -> Self {
        if bytes.contains(&b'\r') && is_text(bytes) {
            Self::of_text(bytes.to_vec())
        } else {
            Self::of_exactly(bytes)
        }
    }

    /// The checksum of the file at `path`.
    pub fn of_file(path: &Path, extent: Extent) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        let mut bytes = Vec::with_capacity(4096);
        file.by_ref().take(START_OF_MEDIA).read_to_end(&mut bytes)?;
        if is_text(&bytes) {
            file.read_to_end(&mut bytes)?;
            return Ok(Self::of_text(bytes));
        }
        let mut hasher = crc32fast::Hasher::new();
        while !bytes.is_empty() {
            hasher.update(&bytes);
            bytes.clear();
            if extent == Extent::Whole {
                file.by_ref().take(START_OF_MEDIA).read_to_end(&mut bytes)?;
            }
        }
        Ok(Self { length, crc: hasher.finalize() })
    }

    fn of_text(mut bytes: Vec<u8>) -> Self {
        bytes.retain(|byte| *byte != b'\r');
        Self::of_exactly(&bytes)
    }

    fn of_exactly(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u64, crc: crc32fast::hash(bytes) }
    }
}

/// Git takes a file without a zero byte for text.
fn is_text(bytes: &[u8]) -> bool {
    !bytes.contains(&0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn file_has_the_same_checksum_on_the_disk_and_in_memory() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in [&b""[..], b"one\ntwo\n", b"one\r\ntwo\r\n", b"\xff\xfeo\0\r\0\n\0"] {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(Checksum::of_file(file.path(), Extent::Whole).unwrap(), Checksum::of(bytes));
        }
    }

    #[test]
    fn carriage_returns_count_only_in_a_binary_file() {
        assert_eq!(Checksum::of(b"one\r\n"), Checksum::of(b"one\n"));
        assert_ne!(Checksum::of(b"\0\r\n"), Checksum::of(b"\0\n"));
    }
}
