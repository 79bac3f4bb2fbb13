//! An MP4 file, written anew with nothing but its picture and its sound.
//!
//! A location can be in a box of metadata or in a track of its own, so both the boxes and the
//! samples that stay are chosen from a list. Nothing is decoded. The index goes first, so that a
//! browser can start and seek before it has the whole file.

use std::ops::Range;

use crate::bytes::take;
use crate::fault::Fault;
use crate::mp4::{self, Kind, bodies, find, pack};
use crate::size::Size;

/// The `ftyp` box with which every published file starts.
const FILE_TYPE: &[u8] = b"\0\0\0\x1cftypisom\0\0\x02\0isomiso2mp41";
const H264: [&[u8]; 2] = [b"avc1", b"avc3"];
const NEWER_CODECS: [&[u8]; 4] = [b"hvc1", b"hev1", b"av01", b"vp09"];

/// An MP4 file that is ready to publish.
pub struct Video {
    pub bytes: Vec<u8>,
    pub size: Size,
    /// Whether it is H.264, the only codec that every browser has.
    pub plays_everywhere: bool,
    /// Whether its index says that it is HDR, which looks pale where that is not understood.
    pub is_hdr: bool,
}

impl Video {
    pub const MEDIA_TYPE: &str = "video/mp4";

    /// Keeps the first track of pictures and the first of sound in `source`.
    pub fn prepare(source: &[u8]) -> Result<Self, Fault> {
        if !is_mp4(source) {
            return Err(Fault::NotAVideo);
        }
        let movie = find(source, &[b"moov"]).ok_or_else(Fault::cut_off)?;
        let is_fragmented = find(movie, &[b"mvex"]).is_some();
        let picture = first_track(movie, b"vide").filter(|_| !is_fragmented);
        let picture = picture.ok_or(Fault::NotAVideo)?;
        let description = find(picture, &[b"mdia", b"minf", b"stbl", b"stsd"]);
        let codec = description.and_then(|description| description.get(12..16));
        let codec = codec.filter(|codec| H264.contains(codec) || NEWER_CODECS.contains(codec));
        let plays_everywhere = H264.contains(&codec.ok_or(Fault::NotAVideo)?);

        let tracks = [(Some(picture), true), (first_track(movie, b"soun"), false)];
        let tracks = tracks.into_iter().filter_map(|(body, is_picture)| Some((body?, is_picture)));
        let tracks: Option<_> =
            tracks.map(|(body, is_picture)| Track::read(body, is_picture)).collect();
        let bytes = tracks.and_then(|tracks| rewrite(source, movie, tracks));
        let (bytes, size) = bytes.zip(shown_size(picture)).ok_or_else(Fault::cut_off)?;
        Ok(Self { bytes, size, plays_everywhere, is_hdr: description.is_some_and(states_hdr) })
    }
}

/// A MOV file has the same boxes, but describes sound in ways that browsers do not know.
pub(crate) fn is_mp4(start: &[u8]) -> bool {
    start.get(4..8) == Some(b"ftyp") && start.get(8..12) != Some(b"qt  ")
}

/// The description of a track of pictures without the name of its encoder, which often names the camera.
pub(crate) fn without_encoder(description: &[u8]) -> Option<Vec<u8>> {
    Some([description.get(..58)?, &[0; 32], description.get(90..)?].concat())
}

/// Whether the `colr` box in a track's description names the curve of PQ or HLG (ITU-T H.273).
pub(crate) fn states_hdr(description: &[u8]) -> bool {
    description
        .windows(12)
        .any(|colours| colours.starts_with(b"colrncl") && matches!(colours, [.., 0, 16 | 18]))
}

/// The body of the first track whose `handler` is `vide` or `soun`, as asked.
pub(crate) fn first_track<'a>(movie: &'a [u8], handler: &[u8]) -> Option<&'a [u8]> {
    let handler_of = |track| find(track, &[b"mdia", b"hdlr"])?.get(8..12);
    bodies(movie, *b"trak").find(|track| handler_of(track) == Some(handler))
}

/// The size at which a track is shown. Its header ends in a matrix and a size, and a phone that is
/// held upright sets the matrix to a quarter turn, which swaps the sides.
pub(crate) fn shown_size(track: &[u8]) -> Option<Size> {
    let [.., scale, _, _, _, _, _, _, _, _, width, height] = find(track, &[b"tkhd"])?.as_chunks().0
    else {
        return None;
    };
    let [width, height] = [width, height].map(|side| (u32::from_be_bytes(*side) >> 16).max(1));
    let is_turned = *scale == [0; 4];
    Some(if is_turned { Size { width: height, height: width } } else { Size { width, height } })
}

/// A new file with only `tracks`: its type, its index, and then the samples.
fn rewrite(source: &[u8], movie: &[u8], mut tracks: Vec<Track<'_>>) -> Option<Vec<u8>> {
    // Keep the order of the source, in which picture and sound take turns.
    let mut chunks: Vec<_> = tracks.iter_mut().flat_map(|track| &mut track.chunks).collect();
    chunks.sort_by_key(|chunk| (chunk.start, chunk.end));
    let mut samples = Vec::new();
    for chunk in chunks {
        let start = samples.len();
        samples.extend_from_slice(source.get(chunk.clone())?);
        *chunk = start..samples.len();
        // Chunks that overlap could make the output grow without bound.
        if samples.len() > source.len() {
            return None;
        }
    }
    let index = |samples_at: usize| {
        let mut body = pack(*b"mvhd", &without_times(find(movie, &[b"mvhd"])?)?)?;
        for track in &tracks {
            body.extend(track.copy(*b"trak", track.body, samples_at)?);
        }
        pack(*b"moov", &body)
    };
    // The index points past itself. Its length does not depend on where to, so a trial run finds it.
    let index = index(FILE_TYPE.len() + index(0)?.len() + 8)?;
    let length = u32::try_from(samples.len() + 8).ok()?.to_be_bytes();
    Some([FILE_TYPE, &index, &length, b"mdat", &samples].concat())
}

/// A track of the source that is kept.
struct Track<'a> {
    body: &'a [u8],
    is_picture: bool,
    /// Where its samples are: in the source at first, and among the copied samples after [`rewrite`]
    /// has moved them.
    chunks: Vec<Range<usize>>,
}

impl<'a> Track<'a> {
    fn read(body: &'a [u8], is_picture: bool) -> Option<Self> {
        let chunks = mp4::chunks(find(body, &[b"mdia", b"minf", b"stbl"])?)?;
        Some(Self { body, is_picture, chunks })
    }

    /// One of the track's boxes as it is published.
    fn copy(&self, kind: Kind, body: &[u8], samples_at: usize) -> Option<Vec<u8>> {
        let only = |kept: &[&Kind]| {
            let copies = kept.iter().flat_map(|&&kind| {
                bodies(body, kind).map(move |child| self.copy(kind, child, samples_at))
            });
            Some(copies.collect::<Option<Vec<_>>>()?.concat())
        };
        let body = match &kind {
            b"trak" => only(&[b"tkhd", b"edts", b"mdia"])?,
            b"edts" => only(&[b"elst"])?,
            b"mdia" => only(&[b"mdhd", b"hdlr", b"minf"])?,
            b"minf" => only(&[b"vmhd", b"smhd", b"dinf", b"stbl"])?,
            b"stbl" => only(&[
                b"stsd", b"stts", b"ctts", b"cslg", b"stss", b"sdtp", b"stsc", b"stsz", b"stco",
                b"co64", b"sgpd", b"sbgp",
            ])?,
            b"tkhd" | b"mdhd" => without_times(body)?,
            // The name of the handler often names the camera.
            b"hdlr" => [body.get(..12)?, &[0; 13]].concat(),
            b"stsd" if self.is_picture => without_encoder(body)?,
            b"stco" | b"co64" => return self.chunk_offsets(samples_at),
            _ => body.into(),
        };
        pack(kind, &body)
    }

    /// The `stco` box for samples that start at the offset `samples_at` of the new file.
    fn chunk_offsets(&self, samples_at: usize) -> Option<Vec<u8>> {
        let offsets = self.chunks.iter().map(|chunk| samples_at + chunk.start);
        let numbers = [0, self.chunks.len()].into_iter().chain(offsets);
        let numbers = numbers.map(|number| u32::try_from(number).ok().map(u32::to_be_bytes));
        pack(*b"stco", numbers.collect::<Option<Vec<_>>>()?.as_flattened())
    }
}

/// A header without the times at which it was made and changed.
fn without_times(mut header: &[u8]) -> Option<Vec<u8>> {
    let version_and_flags = take::<4>(&mut header)?;
    let times = header.split_off(..if version_and_flags[0] == 0 { 8 } else { 16 })?;
    Some([&version_and_flags[..], &vec![0; times.len()], header].concat())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const CLIP: &[u8] = include_bytes!("../../../tests/fixtures/clip.mp4");

    fn samples(file: &[u8], handler: &[u8]) -> Vec<u8> {
        let track = first_track(find(file, &[b"moov"]).unwrap(), handler).unwrap();
        let chunks = Track::read(track, false).unwrap().chunks;
        chunks.into_iter().flat_map(|chunk| file[chunk].to_vec()).collect()
    }

    #[test]
    fn picture_and_sound_are_untouched_and_a_second_pass_changes_nothing() {
        let video = Video::prepare(CLIP).unwrap();
        let [picture, sound] = [b"vide", b"soun"].map(|handler| samples(CLIP, handler));
        assert_eq!(
            [samples(&video.bytes, b"vide"), samples(&video.bytes, b"soun")],
            [&*picture, &sound]
        );
        assert_eq!(find(&video.bytes, &[b"mdat"]).unwrap().len(), picture.len() + sound.len());
        assert_eq!(Video::prepare(&video.bytes).unwrap().bytes, video.bytes);
    }

    #[test]
    fn only_the_curves_of_pq_and_hlg_are_hdr() {
        let with_curve =
            |curve| states_hdr(&[&b"colrnclx\0\x09\0"[..], &[curve], b"\0\x09"].concat());
        assert_eq!([1, 16, 18].map(with_curve), [false, true, true]);
    }

    #[test]
    fn quicktime_file_is_refused() {
        let file = [&CLIP[..8], b"qt  ", &CLIP[12..]].concat();
        assert_eq!(Video::prepare(&file).err(), Some(Fault::NotAVideo));
    }

    #[test]
    fn damaged_index_is_refused_or_gives_a_file_of_bounded_length() {
        let config = ProptestConfig {
            cases: 5000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        let changes = prop::collection::vec((0..CLIP.len(), any::<u8>()), 1..8);
        proptest!(config, |(changes in changes)| {
            let mut source = CLIP.to_vec();
            for (index, byte) in changes {
                source[index] = byte;
            }
            prop_assert!(Video::prepare(&source).ok().is_none_or(|video| video.bytes.len() < 2 * CLIP.len()));
        });
    }
}
