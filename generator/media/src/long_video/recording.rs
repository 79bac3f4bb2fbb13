//! An MP4 file of which only the index has been read.

use std::io::{Read, Seek, SeekFrom};
use std::time::Duration;

use crate::bytes::take;
use crate::fault::Fault;
use crate::long_video::cutter::Cutter;
use crate::long_video::fragments::{BoxReader, Fragments};
use crate::long_video::limits::{LARGEST_BOX, LARGEST_VIDEO, LONGEST_VIDEO};
use crate::long_video::sample::{Medium, Samples};
use crate::long_video::tables;
use crate::long_video::track::{Clock, Track, rescale, take_time};
use crate::mp4::{self, find};
use crate::size::Size;
use crate::video::{first_track, is_mp4, shown_size, states_hdr};

/// The first track of pictures in an MP4 file, and the first of sound.
pub struct Recording {
    pub size: Size,
    /// It is zero for a file that was written as a stream, and does not say.
    pub duration: Duration,
    /// Whether its index says that it is HDR.
    pub is_hdr: bool,
    /// Whether each stretch of samples has an index of its own, as in chunks that were joined.
    pub is_fragmented: bool,
    pub(super) tracks: Vec<Track>,
}

impl Recording {
    /// Reads the index of `file`, wherever in it that is.
    pub fn read(mut file: impl Read + Seek) -> Result<Self, Fault> {
        let mut start = Vec::new();
        file.rewind().map_err(Fault::broken)?;
        file.by_ref().take(12).read_to_end(&mut start).map_err(Fault::broken)?;
        if !is_mp4(&start) {
            return Err(Fault::NotAVideo);
        }
        file.rewind().map_err(Fault::broken)?;
        Self::of_index(&mp4::seek_whole(file, *b"moov", LARGEST_BOX).ok_or_else(Fault::cut_off)?)
    }

    /// Reads a fragmented file up to the end of its index. The rest is for [`Self::cut_stream`].
    pub fn read_stream(stream: impl Read) -> Result<Self, Fault> {
        let index = BoxReader::new(stream).find(*b"moov")?.ok_or_else(Fault::cut_off)?;
        Self::of_index(&index.body)
    }

    fn of_index(movie: &[u8]) -> Result<Self, Fault> {
        let picture = first_track(movie, b"vide").ok_or(Fault::NotAVideo)?;
        let mut tracks = vec![Track::read(movie, picture, Medium::Picture)?];
        if let Some(sound) = first_track(movie, b"soun") {
            tracks.push(Track::read(movie, sound, Medium::Sound)?);
        }
        let is_fragmented = find(movie, &[b"mvex"]).is_some();
        // Few programs put some samples into the index and the others into fragments.
        if is_fragmented && tables::sample_count(&tracks[0].table) != Some(0) {
            return Err(Fault::NotAVideo);
        }
        let duration = duration(movie).ok_or_else(Fault::cut_off)?;
        if duration > LONGEST_VIDEO {
            return Err(Fault::TooLong);
        }
        Ok(Self {
            size: shown_size(picture).ok_or_else(Fault::cut_off)?,
            duration,
            is_hdr: states_hdr(&tracks[0].description),
            is_fragmented,
            tracks,
        })
    }

    /// Its codecs, as the parameter of a media type names them.
    pub fn codecs(&self) -> String {
        self.tracks.iter().map(|track| track.codec.as_str()).collect::<Vec<_>>().join(",")
    }

    /// Whether it is H.264 with AAC or no sound, which every browser has.
    pub fn plays_everywhere(&self) -> bool {
        self.tracks
            .iter()
            .all(|track| track.codec.starts_with("avc") || track.codec.starts_with("mp4a"))
    }

    /// Whether its sound starts and ends with its picture. A player of chunks stops where one is missing.
    pub fn has_even_tracks(&self) -> bool {
        const MILLIS: u64 = 1000;
        let [picture, sound] = &self.tracks[..] else { return true };
        picture.span().iter().zip(sound.span()).all(|(one, other)| one.abs_diff(other) <= MILLIS)
    }

    /// Starts to cut the `file` that this was [read](Self::read) from.
    pub fn cut<'a>(&'a self, file: impl Read + Seek + 'a) -> Result<Cutter<'a>, Fault> {
        Cutter::new(&self.tracks, self.samples(file)?)
    }

    /// Starts to cut what [`Self::read_stream`] has left of a stream.
    pub fn cut_stream<'a>(&'a self, rest: impl Read + 'a) -> Result<Cutter<'a>, Fault> {
        Cutter::new(&self.tracks, Box::new(Fragments::new(&self.tracks, rest)))
    }

    pub(super) fn samples<'a>(
        &'a self,
        mut file: impl Read + Seek + 'a,
    ) -> Result<Samples<'a>, Fault> {
        let length = file.seek(SeekFrom::End(0)).map_err(Fault::broken)?;
        file.rewind().map_err(Fault::broken)?;
        if length > LARGEST_VIDEO {
            Err(Fault::TooLong)
        } else if self.is_fragmented {
            Ok(Box::new(Fragments::new(&self.tracks, file)))
        } else {
            tables::samples(&self.tracks, file, length)
        }
    }
}

fn duration(movie: &[u8]) -> Option<Duration> {
    let clock = Clock::read(find(movie, &[b"mvhd"])?)?;
    let of_fragments = |mut body: &[u8]| {
        let [version, ..] = take::<4>(&mut body)?;
        take_time(&mut body, version)
    };
    let ticks = find(movie, &[b"mvex", b"mehd"]).map_or(Some(clock.duration), of_fragments)?;
    Some(Duration::from_millis(rescale(ticks, clock.ticks_a_second, 1000)))
}
