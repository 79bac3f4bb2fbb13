//! Files that are too large for memory, and are read in parts.

use std::io::{self, Read, Seek, SeekFrom};

/// A file that is read in parts, wherever its bytes come from.
pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// What follows the header of a file, as a file of its own.
pub(crate) struct Rest<R> {
    file: R,
    start: u64,
}

impl<R: Seek> Rest<R> {
    /// All of `file` that has not been read yet.
    pub(crate) fn of(mut file: R) -> io::Result<Self> {
        Ok(Self { start: file.stream_position()?, file })
    }
}

impl<R: Read> Read for Rest<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl<R: Seek> Seek for Rest<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let reached = self.file.seek(match target {
            SeekFrom::Start(offset) => SeekFrom::Start(offset.saturating_add(self.start)),
            relative => relative,
        })?;
        reached.checked_sub(self.start).ok_or_else(|| io::ErrorKind::InvalidInput.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn header_counts_for_no_position() {
        let mut file = io::Cursor::new("header\nbody");
        file.set_position(7);
        let mut rest = Rest::of(file).unwrap();
        assert_eq!(rest.seek(SeekFrom::End(0)).unwrap(), 4);
        rest.seek(SeekFrom::Start(1)).unwrap();
        assert_eq!(io::read_to_string(rest).unwrap(), "ody");
    }
}
