//! Where a video is cut.
//!
//! Large chunks keep a site's files few, and small ones start sooner. So the first is small, and
//! each is twice the one before, up to 4 MiB. A cut waits for a key picture, from which a player can
//! start, but not for long: then the next chunk *continues* this one, and ends at the first.

use std::time::Duration;

use crate::fault::Fault;
use crate::long_video::boxes;
use crate::long_video::limits::{LARGEST_VIDEO, LONGEST_VIDEO};
use crate::long_video::sample::{Medium, Sample, Samples, Timing};
use crate::long_video::track::Track;

/// A chunk ends at the first key picture after this many bytes, and at the latest after twice as many.
const FIRST_LENGTH: usize = 256 << 10;
const DOUBLINGS: u32 = 4;
/// The same for its duration, which is what counts for a video with few bytes.
const MILLIS: u64 = 30_000;
/// What a sample adds to the index of its chunk.
const BYTES_IN_INDEX: usize = 16;

/// One file of a long video.
#[derive(Debug, PartialEq, Eq)]
pub struct Chunk {
    pub bytes: Vec<u8>,
    /// How long it plays.
    pub millis: u64,
    /// Whether it needs the chunk before it.
    pub continues: bool,
}

/// Gives the chunks of a video in their order, and then its header: what a player needs before any
/// of them. That states the duration, so it cannot be made sooner.
pub struct Cutter<'a> {
    tracks: &'a [Track],
    samples: Samples<'a>,
    /// The first sample of the next chunk.
    waiting: Option<Sample>,
    has_ended: bool,
    chunks: u32,
    length: u64,
    /// How long the chunks so far play.
    millis: u64,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(tracks: &'a [Track], mut samples: Samples<'a>) -> Result<Self, Fault> {
        let first = samples.next().ok_or_else(Fault::cut_off)??;
        Ok(Self {
            tracks,
            samples,
            waiting: Some(first),
            has_ended: false,
            chunks: 0,
            length: 0,
            millis: 0,
        })
    }

    fn chunk_from(&mut self, first: Sample) -> Result<Chunk, Fault> {
        let continues = self.chunks > 0 && !is_key_picture(&first);
        let start = self.starts(&first);
        let wanted = FIRST_LENGTH << self.chunks.min(DOUBLINGS);
        let mut length = first.bytes.len();
        let mut samples = vec![first];
        while let Some(sample) = self.samples.next().transpose()? {
            let millis = self.starts(&sample).saturating_sub(start);
            let is_enough = length >= wanted || millis >= MILLIS;
            length += sample.bytes.len() + BYTES_IN_INDEX;
            let is_too_much = length > 2 * wanted || millis >= 2 * MILLIS;
            if is_too_much || (is_key_picture(&sample) && (is_enough || continues)) {
                self.waiting = Some(sample);
                break;
            }
            samples.push(sample);
        }

        let end = match &self.waiting {
            Some(next) => self.starts(next),
            None => samples.iter().map(|sample| self.ends(sample)).max().unwrap_or(start),
        };
        let millis = end.saturating_sub(self.millis);
        self.chunks += 1;
        self.millis += millis;
        let bytes = boxes::chunk(self.chunks, &samples);
        self.length += bytes.len() as u64;
        if self.length > LARGEST_VIDEO || Duration::from_millis(self.millis) > LONGEST_VIDEO {
            return Err(Fault::TooLong);
        }
        Ok(Chunk { bytes, millis, continues })
    }

    fn header(&self) -> Chunk {
        let bytes = boxes::header(self.tracks, self.millis.try_into().unwrap_or(u32::MAX));
        Chunk { bytes, millis: 0, continues: false }
    }

    fn starts(&self, sample: &Sample) -> u64 {
        self.tracks[sample.medium as usize].millis(sample.timing.decoded_at)
    }

    fn ends(&self, sample: &Sample) -> u64 {
        let Timing { decoded_at, duration, .. } = sample.timing;
        self.tracks[sample.medium as usize].millis(decoded_at.saturating_add(duration.into()))
    }
}

impl Iterator for Cutter<'_> {
    type Item = Result<Chunk, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let chunk = self.waiting.take().map(|first| self.chunk_from(first));
        self.has_ended = !matches!(chunk, Some(Ok(_)));
        Some(chunk.unwrap_or_else(|| Ok(self.header())))
    }
}

fn is_key_picture(sample: &Sample) -> bool {
    sample.medium == Medium::Picture && sample.is_key
}
