//! The samples of an ordinary MP4 file, which its index lists (ISO/IEC 14496-12, 8.6 and 8.7).

use std::io::{Read, Seek, SeekFrom};
use std::iter::{self, Peekable};

use crate::fault::Fault;
use crate::long_video::limits::LARGEST_SAMPLE;
use crate::long_video::sample::{Sample, Samples, Timing};
use crate::long_video::track::Track;
use crate::mp4::{self, find, numbers};

/// How many bytes are read at once.
const WINDOW: u32 = 1 << 20;

/// A sample that is not read yet.
struct Listed {
    timing: Timing,
    is_key: bool,
    start: u64,
    length: u32,
}

/// The rest of one track, and the part of the file that was last read for it.
struct Reading<'a> {
    track: &'a Track,
    listed: Peekable<Box<dyn Iterator<Item = Listed> + 'a>>,
    window: Vec<u8>,
    window_start: u64,
}

/// The samples of `tracks` in `file`, which has `file_length` bytes.
pub(super) fn samples<'a>(
    tracks: &'a [Track],
    mut file: impl Read + Seek + 'a,
    file_length: u64,
) -> Result<Samples<'a>, Fault> {
    let readings = tracks.iter().map(|track| Reading::start(track, file_length));
    let mut readings = readings.collect::<Option<Vec<_>>>().ok_or_else(Fault::cut_off)?;
    Ok(Box::new(iter::from_fn(move || {
        let due = readings.iter_mut().filter_map(|reading| Some((reading.next_millis()?, reading)));
        let (_, earliest) = due.min_by_key(|(millis, _)| *millis)?;
        earliest.next_sample(&mut file)
    })))
}

impl<'a> Reading<'a> {
    /// It first goes through the whole list, so that a file which is cut off is refused at once.
    fn start(track: &'a Track, file_length: u64) -> Option<Self> {
        let mut unused = file_length;
        let mut count = 0;
        for Listed { start, length, .. } in list(&track.table)? {
            // Samples that overlap could make the output grow without bound.
            unused = unused.checked_sub(length.max(1).into())?;
            count += 1;
            if length > LARGEST_SAMPLE || start.checked_add(length.into())? > file_length {
                return None;
            }
        }
        let edited =
            |listed: Listed| Some(Listed { timing: track.edited(listed.timing)?, ..listed });
        let listed: Box<dyn Iterator<Item = _>> = Box::new(list(&track.table)?.filter_map(edited));
        let reading =
            Self { track, listed: listed.peekable(), window: Vec::new(), window_start: 0 };
        (sample_count(&track.table) == Some(count)).then_some(reading)
    }

    fn next_millis(&mut self) -> Option<u64> {
        Some(self.track.millis(self.listed.peek()?.timing.decoded_at))
    }

    fn next_sample(&mut self, file: &mut (impl Read + Seek)) -> Option<Result<Sample, Fault>> {
        let Listed { timing, is_key, start, length } = self.listed.next()?;
        let medium = self.track.medium;
        Some(self.read(file, start, length).map(|bytes| Sample { medium, timing, is_key, bytes }))
    }

    fn read(
        &mut self,
        file: &mut (impl Read + Seek),
        start: u64,
        length: u32,
    ) -> Result<Vec<u8>, Fault> {
        if let Some(bytes) = self.in_window(start, length) {
            return Ok(bytes);
        }
        self.window.clear();
        self.window_start = start;
        file.seek(SeekFrom::Start(start)).map_err(Fault::broken)?;
        file.take(length.max(WINDOW).into())
            .read_to_end(&mut self.window)
            .map_err(Fault::broken)?;
        self.in_window(start, length).ok_or_else(Fault::cut_off)
    }

    fn in_window(&self, start: u64, length: u32) -> Option<Vec<u8>> {
        let offset = usize::try_from(start.checked_sub(self.window_start)?).ok()?;
        Some(self.window.get(offset..)?.get(..length as usize)?.into())
    }
}

/// How many samples a track's `table` says that it lists.
pub(super) fn sample_count(table: &[u8]) -> Option<u32> {
    numbers(find(table, &[b"stsz"])?).nth(2)
}

/// The samples in `table`, for as long as all of its boxes have one more.
fn list(table: &[u8]) -> Option<impl Iterator<Item = Listed>> {
    let mut lengths = numbers(find(table, &[b"stsz"])?);
    let common_length = lengths.nth(1)?;
    let count = lengths.next()?;
    let mut durations = runs(find(table, &[b"stts"])?);
    let mut lags = runs(find(table, &[b"ctts"]).unwrap_or_default());
    // Without this box, every sample is a key.
    let mut keys = find(table, &[b"stss"]).map(|keys| numbers(keys).skip(2).peekable());
    // What MP4 itself calls a chunk is a row of samples with nothing between them.
    let mut rows = mp4::chunks(table)?.into_iter();
    let mut row = 0..0;
    let mut decoded_at = 0_u64;
    Some((1..=count).map_while(move |number| {
        let length = if common_length == 0 { lengths.next()? } else { common_length };
        while row.len() < length as usize {
            row = rows.next()?;
        }
        let start = row.start as u64;
        row.start += length as usize;
        let lag = lags.next().unwrap_or(0).cast_signed();
        let timing = Timing { decoded_at, duration: durations.next()?, lag };
        decoded_at += u64::from(timing.duration);
        let is_key = keys.as_mut().is_none_or(|keys| keys.next_if_eq(&number).is_some());
        Some(Listed { timing, is_key, start, length })
    }))
}

/// The values of a box that lists each with the number of samples that have it.
fn runs(body: &[u8]) -> impl Iterator<Item = u32> {
    let pairs = body.get(8..).unwrap_or_default().as_chunks::<4>().0.as_chunks::<2>().0;
    pairs.iter().flat_map(|[count, value]| {
        iter::repeat_n(u32::from_be_bytes(*value), u32::from_be_bytes(*count) as usize)
    })
}
