//! Writing fragmented MP4, as Media Source Extensions and HLS take it.

use crate::long_video::sample::{Medium, Sample, Timing};
use crate::long_video::track::Track;
use crate::mp4::{self, Kind};

const FILE_TYPE: &[u8] = b"\0\0\0\x1cftypiso6\0\0\0\0iso6iso5mp41";
/// One, as a number with 16 bits before the point and 16 after.
const ONE: u32 = 0x1_0000;
const UNTURNED: [u32; 9] = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x4000_0000];
/// Version 1, where the flags of a box are.
const VERSION_1: u32 = 0x100_0000;

/// What comes before all chunks: it describes `tracks`, and lists no sample.
pub(super) fn header(tracks: &[Track], millis: u32) -> Vec<u8> {
    const FULL_VOLUME: u32 = 0x100_0000;
    const NEXT_TRACK_ID: u32 = 3;
    let clock = [0, 0, 0, 1000, 0, ONE, FULL_VOLUME, 0, 0];
    let mut movie =
        of_numbers(*b"mvhd", &[&clock[..], &UNTURNED, &[0; 6], &[NEXT_TRACK_ID]].concat());
    let mut extends = of_numbers(*b"mehd", &[0, millis]);
    for track in tracks {
        movie.extend(describe(track));
        extends.extend(of_numbers(*b"trex", &[0, id(track.medium), 1, 0, 0, 0]));
    }
    [FILE_TYPE, &pack(*b"moov", &[&movie, &pack(*b"mvex", &[&extends])])].concat()
}

fn describe(track: &Track) -> Vec<u8> {
    const ENABLED_AND_PLAYED: u32 = 3;
    const NO_LANGUAGE: u32 = 0x55c4_0000;
    const IN_THIS_FILE: u32 = 1;
    let (handler, own_header) = match track.medium {
        Medium::Picture => (b"vide", of_numbers(*b"vmhd", &[1, 0, 0])),
        Medium::Sound => (b"soun", of_numbers(*b"smhd", &[0, 0])),
    };
    let table = [
        pack(*b"stsd", &[&track.description]),
        of_numbers(*b"stts", &[0, 0]),
        of_numbers(*b"stsc", &[0, 0]),
        of_numbers(*b"stsz", &[0, 0, 0]),
        of_numbers(*b"stco", &[0, 0]),
    ];
    let place = pack(*b"dref", &[&bytes_of(&[0, 1]), &of_numbers(*b"url ", &[IN_THIS_FILE])]);
    let information = [own_header, pack(*b"dinf", &[&place]), pack(*b"stbl", &[&table.concat()])];
    let media = [
        of_numbers(*b"mdhd", &[0, 0, 0, track.ticks_a_second, 0, NO_LANGUAGE]),
        pack(*b"hdlr", &[&[0; 8], handler, &[0; 13]]),
        pack(*b"minf", &[&information.concat()]),
    ];
    let identity = bytes_of(&[ENABLED_AND_PLAYED, 0, 0, id(track.medium), 0, 0]);
    pack(
        *b"trak",
        &[&pack(*b"tkhd", &[&identity, &track.layout]), &pack(*b"mdia", &[&media.concat()])],
    )
}

/// The chunk with this `number`, from 1: the index of `samples`, and then their bytes.
pub(super) fn chunk(number: u32, samples: &[Sample]) -> Vec<u8> {
    let of = |medium| samples.iter().filter(|sample| sample.medium == medium).collect::<Vec<_>>();
    let runs = [of(Medium::Picture), of(Medium::Sound)];
    let index = |mut offset: usize| {
        let mut body = of_numbers(*b"mfhd", &[0, number]);
        for run in runs.iter().filter(|run| !run.is_empty()) {
            body.extend(list(run, offset));
            offset += run.iter().map(|sample| sample.bytes.len()).sum::<usize>();
        }
        pack(*b"moof", &[&body])
    };
    // The index points past itself. Its length does not depend on where to, so a trial run finds it.
    let mut chunk = index(index(0).len() + 8);
    let length = 8 + samples.iter().map(|sample| sample.bytes.len()).sum::<usize>();
    chunk.reserve_exact(length);
    chunk.extend(narrow(length).to_be_bytes().into_iter().chain(*b"mdat"));
    runs.iter().flatten().for_each(|sample| chunk.extend_from_slice(&sample.bytes));
    chunk
}

/// The `traf` of `run`: samples of one track, which start `offset` bytes into the chunk.
fn list(run: &[&Sample], offset: usize) -> Vec<u8> {
    const COUNTED_FROM_THE_CHUNK: u32 = 0x2_0000;
    const HAS_OFFSET_AND_ALL_FIELDS: u32 = 0xf01;
    const KEY: u32 = 0x200_0000;
    const DEPENDENT: u32 = 0x101_0000;
    let mut fields = vec![VERSION_1 | HAS_OFFSET_AND_ALL_FIELDS, narrow(run.len()), narrow(offset)];
    for sample in run {
        let Timing { duration, lag, .. } = sample.timing;
        let flags = if sample.is_key { KEY } else { DEPENDENT };
        fields.extend([duration, narrow(sample.bytes.len()), flags, lag.cast_unsigned()]);
    }
    let header = of_numbers(*b"tfhd", &[COUNTED_FROM_THE_CHUNK, id(run[0].medium)]);
    let start =
        pack(*b"tfdt", &[&VERSION_1.to_be_bytes(), &run[0].timing.decoded_at.to_be_bytes()]);
    pack(*b"traf", &[&header, &start, &of_numbers(*b"trun", &fields)])
}

fn id(medium: Medium) -> u32 {
    medium as u32 + 1
}

fn pack(kind: Kind, parts: &[&[u8]]) -> Vec<u8> {
    mp4::pack(kind, &parts.concat()).expect("all that is read is far below 4 GiB")
}

fn of_numbers(kind: Kind, numbers: &[u32]) -> Vec<u8> {
    pack(kind, &[&bytes_of(numbers)])
}

fn bytes_of(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_be_bytes()).collect()
}

fn narrow(length: usize) -> u32 {
    length.try_into().expect("a chunk is far below 4 GiB")
}
