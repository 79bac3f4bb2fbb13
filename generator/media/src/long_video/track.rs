//! What the index of an MP4 file says about one of its tracks.

use crate::bytes::take;
use crate::fault::Fault;
use crate::long_video::codec;
use crate::long_video::sample::{Medium, Timing};
use crate::mp4::{bodies, find, numbers};
use crate::video::without_encoder;

pub(super) struct Track {
    pub(super) medium: Medium,
    /// Its id in the source.
    pub(super) id: u32,
    pub(super) ticks_a_second: u32,
    pub(super) codec: String,
    /// The end of `tkhd`: its volume, how it is turned, and its size.
    pub(super) layout: [u8; 60],
    /// The body of `stsd`, which tells a decoder how to start.
    pub(super) description: Vec<u8>,
    /// The body of `stbl`, which lists the samples unless the file has fragments.
    pub(super) table: Vec<u8>,
    /// What the samples of a fragment have unless it says otherwise.
    pub(super) defaults: Defaults,
    /// In its ticks, before the edit list is applied.
    duration: u64,
    edit: Edit,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Defaults {
    pub(super) duration: u32,
    pub(super) length: u32,
    pub(super) flags: u32,
}

/// An edit list (8.6.6) that plays one stretch of a track. All are in the track's ticks.
#[derive(Default)]
struct Edit {
    /// How long nothing is played at first.
    delay: u64,
    /// How much of the track's start is not played.
    skipped: u32,
    /// Where in the track the stretch ends, if the list says.
    end: Option<u64>,
}

impl Track {
    /// `body` is that of a `trak` in `movie`.
    pub(super) fn read(movie: &[u8], body: &[u8], medium: Medium) -> Result<Self, Fault> {
        let description = find(body, &[b"mdia", b"minf", b"stbl", b"stsd"]).unwrap_or_default();
        let codec = codec::name(description).ok_or(Fault::NotAVideo)?;
        let read = || {
            let header = find(body, &[b"tkhd"])?;
            let id = u32::from_be_bytes(take(&mut after_times(header)?)?);
            let clock = Clock::read(find(body, &[b"mdia", b"mdhd"])?)?;
            let track = Self {
                medium,
                id,
                ticks_a_second: clock.ticks_a_second,
                codec,
                layout: *header.last_chunk()?,
                description: match medium {
                    Medium::Picture => without_encoder(description)?,
                    Medium::Sound => description.into(),
                },
                table: find(body, &[b"mdia", b"minf", b"stbl"])?.into(),
                defaults: defaults(movie, id).unwrap_or_default(),
                duration: clock.duration,
                edit: Edit::default(),
            };
            Some((track, clock, Clock::read(find(movie, &[b"mvhd"])?)?))
        };
        let (mut track, clock, movie_clock) = read().ok_or_else(Fault::cut_off)?;
        if let Some(list) = find(body, &[b"edts", b"elst"]) {
            let edit =
                Edit::read(list, movie_clock, clock).filter(|edit| !track.loses_pictures(edit));
            track.edit = edit.ok_or(Fault::Trimmed)?;
        }
        Ok(track)
    }

    /// An encoder skips just the lag of its first picture. Whatever skips more hides some.
    fn loses_pictures(&self, edit: &Edit) -> bool {
        let first_lag = find(&self.table, &[b"ctts"]).and_then(|lags| numbers(lags).nth(3));
        let first_lag = first_lag.unwrap_or(0).cast_signed().max(0).cast_unsigned();
        self.medium == Medium::Picture && edit.skipped > first_lag
    }

    /// Applies the edit list, which not every browser reads in a stream. It is `None` for a sample
    /// that is not played.
    pub(super) fn edited(&self, timing: Timing) -> Option<Timing> {
        let Edit { delay, skipped, end } = self.edit;
        if end.is_some_and(|end| timing.decoded_at >= end) {
            return None;
        }
        let (decoded_at, lag) = match self.medium {
            Medium::Picture => (timing.decoded_at, timing.lag.saturating_sub_unsigned(skipped)),
            Medium::Sound => (timing.decoded_at.checked_sub(skipped.into())?, 0),
        };
        Some(Timing { decoded_at: decoded_at.saturating_add(delay), lag, ..timing })
    }

    /// In milliseconds: when it starts and ends.
    pub(super) fn span(&self) -> [u64; 2] {
        let Edit { delay, skipped, end } = self.edit;
        // What is skipped of pictures is only their lag, and makes the track no shorter.
        let lost = if self.medium == Medium::Sound { skipped } else { 0 };
        let listed = end.map_or(u64::MAX, |end| end.saturating_sub(skipped.into()));
        let played = self.duration.saturating_sub(lost.into()).min(listed);
        [delay, delay.saturating_add(played)].map(|ticks| self.millis(ticks))
    }

    pub(super) fn millis(&self, ticks: u64) -> u64 {
        rescale(ticks, self.ticks_a_second, 1000)
    }
}

/// The timescale and the duration in `mvhd` or `mdhd`.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub(super) ticks_a_second: u32,
    pub(super) duration: u64,
}

impl Clock {
    pub(super) fn read(header: &[u8]) -> Option<Self> {
        let mut rest = after_times(header)?;
        let ticks_a_second = u32::from_be_bytes(take(&mut rest)?);
        let duration = take_time(&mut rest, header[0])?;
        (ticks_a_second > 0).then_some(Self { ticks_a_second, duration })
    }
}

impl Edit {
    /// `None` if the list cuts something out of the middle, or changes the speed.
    fn read(mut list: &[u8], movie: Clock, track: Clock) -> Option<Self> {
        const USUAL_SPEED: [u8; 4] = [0, 1, 0, 0];
        let [version, ..] = take::<8>(&mut list)?;
        let nothing = if version == 0 { u32::MAX.into() } else { u64::MAX };
        let mut edit = Self::default();
        while !list.is_empty() {
            let duration = take_time(&mut list, version)?;
            let duration = rescale(duration, movie.ticks_a_second, track.ticks_a_second);
            let start = take_time(&mut list, version)?;
            let speed = take(&mut list)?;
            if start == nothing {
                edit.delay = edit.delay.checked_add(duration)?;
                continue;
            }
            edit.skipped = start.try_into().ok()?;
            edit.end = (duration > 0).then(|| start.saturating_add(duration));
            return (list.is_empty() && speed == USUAL_SPEED).then_some(edit);
        }
        Some(edit)
    }
}

fn defaults(movie: &[u8], id: u32) -> Option<Defaults> {
    bodies(find(movie, &[b"mvex"])?, *b"trex").find_map(|body| {
        match numbers(body).take(6).collect::<Vec<_>>()[..] {
            [_, track, _, duration, length, flags] if track == id => {
                Some(Defaults { duration, length, flags })
            }
            _ => None,
        }
    })
}

/// What follows the version of a header, and the times at which it was made and changed.
fn after_times(header: &[u8]) -> Option<&[u8]> {
    header.get(if *header.first()? == 0 { 12 } else { 20 }..)
}

/// A time has 32 bits in version 0 of a box, and 64 in version 1.
pub(super) fn take_time(rest: &mut &[u8], version: u8) -> Option<u64> {
    match version {
        0 => Some(u32::from_be_bytes(take(rest)?).into()),
        _ => Some(u64::from_be_bytes(take(rest)?)),
    }
}

pub(super) fn rescale(ticks: u64, from: u32, to: u32) -> u64 {
    (u128::from(ticks) * u128::from(to) / u128::from(from)).try_into().unwrap_or(u64::MAX)
}
