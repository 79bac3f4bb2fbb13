//! Reading from the middle of a gzip file.
//!
//! Gzip can only be read from its start, and a `.tar.gz` must not be unpacked to the disk. So the
//! one pass that lists it keeps the decompressor's state now and then. Reading a file later
//! starts from the last such checkpoint before it.

use std::io::{self, BufRead, BufReader, Read, Seek};

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZError, MZFlush, MZStatus};

use crate::files::shared_file::SharedFile;

/// Each takes 43 kB of memory.
const MOST_CHECKPOINTS: usize = 500;
const FIRST_DISTANCE: u64 = 1 << 19;

/// A place in the file, with all that it takes to go on from there.
#[derive(Clone)]
pub(super) struct Checkpoint {
    state: Box<InflateState>,
    consumed: u64,
    produced: u64,
}

/// Gives the decompressed bytes.
pub(super) struct Gzip {
    input: BufReader<SharedFile>,
    place: Checkpoint,
    /// Those that were passed so far. Only the pass from the start collects them.
    pub(super) checkpoints: Vec<Checkpoint>,
    /// How many decompressed bytes are between two of them.
    distance: u64,
}

impl Gzip {
    pub(super) fn from_start(file: &SharedFile) -> io::Result<Self> {
        // Making the decoder reads the header, and no more.
        let mut input = flate2::bufread::GzDecoder::new(BufReader::new(file.at(0))).into_inner();
        let consumed = input.stream_position()?;
        let state = InflateState::new_boxed(DataFormat::Raw);
        let place = Checkpoint { state, consumed, produced: 0 };
        Ok(Self { input, checkpoints: vec![place.clone()], place, distance: FIRST_DISTANCE })
    }

    /// Reads on from `offset` in the decompressed bytes.
    pub(super) fn at(
        file: &SharedFile,
        checkpoints: &[Checkpoint],
        offset: u64,
    ) -> io::Result<Self> {
        let earlier = checkpoints.iter().rfind(|checkpoint| checkpoint.produced <= offset);
        let place = earlier.ok_or(io::ErrorKind::InvalidInput)?.clone();
        let distance = offset - place.produced;
        let input = BufReader::new(file.at(place.consumed));
        let mut gzip = Self { input, place, checkpoints: Vec::new(), distance: FIRST_DISTANCE };
        io::copy(&mut gzip.by_ref().take(distance), &mut io::sink())?;
        Ok(gzip)
    }

    /// Whenever there are too many, every other one goes.
    fn keep_checkpoint_if_due(&mut self) {
        if self
            .checkpoints
            .last()
            .is_some_and(|last| last.produced + self.distance <= self.place.produced)
        {
            self.checkpoints.push(self.place.clone());
        }
        if self.checkpoints.len() > MOST_CHECKPOINTS {
            self.checkpoints = self.checkpoints.drain(..).step_by(2).collect();
            self.distance *= 2;
        }
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.keep_checkpoint_if_due();
        while !buffer.is_empty() {
            let step =
                inflate(&mut self.place.state, self.input.fill_buf()?, buffer, MZFlush::None);
            self.input.consume(step.bytes_consumed);
            self.place.consumed += step.bytes_consumed as u64;
            self.place.produced += step.bytes_written as u64;
            match step.status {
                _ if step.bytes_written > 0 => return Ok(step.bytes_written),
                Ok(MZStatus::StreamEnd) => break,
                Ok(_) if step.bytes_consumed > 0 => {}
                Ok(_) | Err(MZError::Buf) => return Err(io::Error::other("it is cut off")),
                Err(_) => return Err(io::Error::other("it is damaged")),
            }
        }
        Ok(0)
    }
}
