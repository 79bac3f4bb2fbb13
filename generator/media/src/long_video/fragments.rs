//! The samples of a fragmented MP4 file (ISO/IEC 14496-12, 8.8), which is read from front to back.
//! That is what ffmpeg can write to a pipe.

use std::io::{self, Read};
use std::vec;

use crate::bytes::take;
use crate::fault::Fault;
use crate::long_video::limits::{LARGEST_BOX, LARGEST_SAMPLE};
use crate::long_video::sample::{Sample, Timing};
use crate::long_video::track::{Defaults, Track, take_time};
use crate::mp4::{Kind, bodies, find};

/// The flags that say which fields `tfhd` has.
mod header {
    pub(super) const BASE: u32 = 0x1;
    pub(super) const DESCRIPTION: u32 = 0x2;
    pub(super) const DURATION: u32 = 0x8;
    pub(super) const LENGTH: u32 = 0x10;
    pub(super) const FLAGS: u32 = 0x20;
}

/// The flags that say which fields `trun` has.
mod run {
    pub(super) const OFFSET: u32 = 0x1;
    pub(super) const FIRST_FLAGS: u32 = 0x4;
    pub(super) const DURATION: u32 = 0x100;
    pub(super) const LENGTH: u32 = 0x200;
    pub(super) const FLAGS: u32 = 0x400;
    pub(super) const LAG: u32 = 0x800;
}

/// The flag of a sample that needs those before it.
const NOT_A_KEY: u32 = 0x1_0000;
/// Far more than the minute that the longest fragments have.
const MOST_SAMPLES: usize = 1 << 18;

/// Reads the boxes of a file one after the other.
pub(super) struct BoxReader<R> {
    file: R,
    position: u64,
}

/// A box, with the places in the file at which it and its body start.
pub(super) struct Found {
    start: u64,
    body_start: u64,
    pub(super) body: Vec<u8>,
}

impl<R: Read> BoxReader<R> {
    pub(super) fn new(file: R) -> Self {
        Self { file, position: 0 }
    }

    /// The next box of the kind `wanted`, or `None` if the file ends between two boxes.
    pub(super) fn find(&mut self, wanted: Kind) -> Result<Option<Found>, Fault> {
        loop {
            let start = self.position;
            let header = self.read(8)?;
            if header.is_empty() {
                return Ok(None);
            }
            let &[length, kind] = header.as_chunks().0 else { return Err(Fault::cut_off()) };
            let length = match u32::from_be_bytes(length) {
                1 => self.read(8)?.try_into().map_or(0, u64::from_be_bytes),
                length => length.into(),
            };
            let body_start = self.position;
            let length = length.checked_sub(body_start - start).ok_or_else(Fault::cut_off)?;
            let mut body = Vec::new();
            if kind == wanted {
                body = self.read(length.min(LARGEST_BOX))?;
            } else {
                let skipped = io::copy(&mut (&mut self.file).take(length), &mut io::sink());
                self.position += skipped.map_err(Fault::broken)?;
            }
            if self.position - body_start < length {
                return Err(Fault::cut_off());
            } else if kind == wanted {
                return Ok(Some(Found { start, body_start, body }));
            }
        }
    }

    /// It has fewer bytes where the file ends.
    fn read(&mut self, length: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        (&mut self.file).take(length).read_to_end(&mut bytes).map_err(Fault::broken)?;
        self.position += bytes.len() as u64;
        Ok(bytes)
    }
}

/// The samples of `tracks`, one fragment at a time.
pub(super) struct Fragments<'a, R> {
    tracks: &'a [Track],
    boxes: BoxReader<R>,
    /// For each track, when its next sample is decoded unless its fragment says otherwise.
    clocks: [u64; 2],
    ready: vec::IntoIter<Sample>,
}

/// The samples of one fragment, as they are taken out of its `mdat`.
struct Unpacking {
    data: Found,
    /// Where in the file the next sample is, unless its run says otherwise.
    position: u64,
    /// Samples that overlap could make the output grow without bound.
    unused: usize,
    samples: Vec<Sample>,
}

impl<'a, R: Read> Fragments<'a, R> {
    pub(super) fn new(tracks: &'a [Track], file: R) -> Self {
        Self {
            tracks,
            boxes: BoxReader::new(file),
            clocks: [0; 2],
            ready: vec::IntoIter::default(),
        }
    }

    fn next_sample(&mut self) -> Result<Option<Sample>, Fault> {
        while self.ready.len() == 0 {
            let Some(index) = self.boxes.find(*b"moof")? else { return Ok(None) };
            let data = self.boxes.find(*b"mdat")?.ok_or_else(Fault::cut_off)?;
            self.ready = self.unpack(&index, data).ok_or_else(Fault::cut_off)?.into_iter();
        }
        Ok(self.ready.next())
    }

    fn unpack(&mut self, index: &Found, data: Found) -> Option<Vec<Sample>> {
        let unused = data.body.len();
        let mut fragment = Unpacking { data, position: index.start, unused, samples: Vec::new() };
        for part in bodies(&index.body, *b"traf") {
            let mut fields = find(part, &[b"tfhd"])?;
            let flags = number(&mut fields)?;
            let id = number(&mut fields)?;
            let Some(track) = self.tracks.iter().find(|track| track.id == id) else { continue };
            let has_base = flags & header::BASE != 0;
            let base = if has_base { u64::from_be_bytes(take(&mut fields)?) } else { index.start };
            let mut field = |flag, default| field(&mut fields, flags & flag, default);
            field(header::DESCRIPTION, 0)?;
            let defaults = Defaults {
                duration: field(header::DURATION, track.defaults.duration)?,
                length: field(header::LENGTH, track.defaults.length)?,
                flags: field(header::FLAGS, track.defaults.flags)?,
            };
            let clock = &mut self.clocks[track.medium as usize];
            if let Some(mut time) = find(part, &[b"tfdt"]) {
                let [version, ..] = take::<4>(&mut time)?;
                *clock = take_time(&mut time, version)?;
            }
            fragment.position = base;
            for run in bodies(part, *b"trun") {
                fragment.add_run(run, track, base, defaults, clock)?;
            }
        }
        let mut samples = fragment.samples;
        samples.sort_by_key(|sample| {
            self.tracks[sample.medium as usize].millis(sample.timing.decoded_at)
        });
        Some(samples)
    }
}

impl<R: Read> Iterator for Fragments<'_, R> {
    type Item = Result<Sample, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_sample().transpose()
    }
}

impl Unpacking {
    /// `fields` is the body of a `trun`. It moves `clock` past the samples.
    fn add_run(
        &mut self,
        mut fields: &[u8],
        track: &Track,
        base: u64,
        defaults: Defaults,
        clock: &mut u64,
    ) -> Option<()> {
        let flags = number(&mut fields)?;
        let count = number(&mut fields)?;
        if flags & run::OFFSET != 0 {
            self.position = base.checked_add_signed(number(&mut fields)?.cast_signed().into())?;
        }
        let mut field = |flag, default| field(&mut fields, flags & flag, default);
        let mut first_flags = Some(field(run::FIRST_FLAGS, defaults.flags)?);
        for _ in 0..count {
            let duration = field(run::DURATION, defaults.duration)?;
            let bytes = self.take(field(run::LENGTH, defaults.length)?)?;
            let own_flags = field(run::FLAGS, first_flags.take().unwrap_or(defaults.flags))?;
            let lag = field(run::LAG, 0)?.cast_signed();
            let timing = track.edited(Timing { decoded_at: *clock, duration, lag });
            *clock = clock.checked_add(duration.into())?;
            let is_key = own_flags & NOT_A_KEY == 0;
            let medium = track.medium;
            self.samples.extend(timing.map(|timing| Sample { medium, timing, is_key, bytes }));
        }
        Some(())
    }

    fn take(&mut self, length: u32) -> Option<Vec<u8>> {
        if length > LARGEST_SAMPLE || self.samples.len() >= MOST_SAMPLES {
            return None;
        }
        self.unused = self.unused.checked_sub(length.max(1) as usize)?;
        let offset = usize::try_from(self.position.checked_sub(self.data.body_start)?).ok()?;
        let bytes = self.data.body.get(offset..)?.get(..length as usize)?.into();
        self.position += u64::from(length);
        Some(bytes)
    }
}

fn number(fields: &mut &[u8]) -> Option<u32> {
    take(fields).map(u32::from_be_bytes)
}

/// The next of `fields` if its `flag` is set, and otherwise `default`.
fn field(fields: &mut &[u8], flag: u32, default: u32) -> Option<u32> {
    if flag == 0 { Some(default) } else { number(fields) }
}
