use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cutter::{Chunk, Cutter};
use super::recording::Recording;
use super::sample::{Medium, Sample, Timing};
use crate::fault::Fault;
use crate::location::has_location;
use crate::size::Size;

const LONG: &[u8] = include_bytes!("../../../../tests/fixtures/long.mp4");

/// The header, and then the other chunks.
fn all(cutter: Cutter<'_>) -> Result<Vec<Chunk>, Fault> {
    let mut chunks = cutter.collect::<Result<Vec<_>, _>>()?;
    chunks.rotate_right(1);
    Ok(chunks)
}

fn cut(file: &[u8]) -> Result<Vec<Chunk>, Fault> {
    all(Recording::read(Cursor::new(file))?.cut(Cursor::new(file))?)
}

fn joined(chunks: &[Chunk]) -> Vec<u8> {
    chunks.iter().flat_map(|chunk| chunk.bytes.clone()).collect()
}

fn samples(file: &[u8]) -> Vec<Sample> {
    let recording = Recording::read(Cursor::new(file)).unwrap();
    recording.samples(Cursor::new(file)).unwrap().map(Result::unwrap).collect()
}

/// The fixture with `number` in place of the one that is `offset` bytes into its first box of this `kind`.
fn changed(kind: [u8; 4], offset: usize, number: u32) -> Vec<u8> {
    let mut file = LONG.to_vec();
    let start = file.windows(4).position(|found| found == kind).unwrap() + 4 + offset;
    file[start..start + 4].copy_from_slice(&number.to_be_bytes());
    file
}

#[test]
fn chunks_have_every_sample_and_the_turn_but_no_location() {
    let file = joined(&cut(LONG).unwrap());
    assert!(samples(&file) == samples(LONG));
    let pictures = samples(&file).into_iter().filter(|sample| sample.medium == Medium::Picture);
    let pictures: Vec<_> = pictures.map(|sample| sample.timing).collect();
    assert_eq!((pictures.len(), pictures[0].decoded_at, pictures[0].lag), (130, 0, 0));

    let recording = Recording::read(Cursor::new(&file)).unwrap();
    assert_eq!(recording.size, Size { width: 16, height: 32 });
    assert_eq!(recording.duration.as_secs(), 130);
    assert_eq!(recording.codecs(), "avc1.64000a,mp4a.40.2");
    assert!(has_location(LONG) && !has_location(&file));
    assert!(!file.windows(11).any(|text| text == b"Hidden Lane" || text == b"Acme Camera"));
}

#[test]
fn joined_chunks_give_the_same_chunks_as_a_file_and_as_a_stream() {
    let chunks = cut(LONG).unwrap();
    let seconds: Vec<_> = chunks.iter().map(|chunk| chunk.millis / 1000).collect();
    assert_eq!(seconds, [0, 30, 30, 30, 30, 10]);
    let file = joined(&chunks);
    assert!(cut(&file).unwrap() == chunks);
    let mut stream = &file[..];
    let recording = Recording::read_stream(&mut stream).unwrap();
    assert!(all(recording.cut_stream(stream).unwrap()).unwrap() == chunks);
}

#[test]
fn chunks_start_small_and_stay_bounded_where_key_pictures_are_rare() {
    let recording = Recording::read(Cursor::new(LONG)).unwrap();
    let picture = |number: u64| {
        let timing = Timing { decoded_at: number, duration: 1, lag: 0 };
        let is_key = number.is_multiple_of(200);
        Ok(Sample { medium: Medium::Picture, timing, is_key, bytes: vec![0; 100_000] })
    };
    let cutter = Cutter::new(&recording.tracks, Box::new((0..260).map(picture))).unwrap();
    let chunks = all(cutter).unwrap();
    let described = chunks[1..].iter().map(|chunk| (chunk.bytes.len() / 100_000, chunk.continues));
    assert_eq!(
        described.collect::<Vec<_>>(),
        [(5, false), (10, true), (20, true), (41, true), (83, true), (41, true), (60, false)]
    );
}

#[test]
fn file_that_is_cut_off_is_refused() {
    let fragmented = joined(&cut(LONG).unwrap());
    let beyond_the_end = changed(*b"stco", 12, 1 << 20);
    for file in [&LONG[..LONG.len() / 2], &fragmented[..fragmented.len() - 1], &beyond_the_end] {
        assert_eq!(cut(file).err(), Some(Fault::cut_off()));
    }
}

#[test]
fn what_an_edit_list_hides_is_not_published() {
    let later_start = changed(*b"elst", 12, 5 * 16_384);
    assert_eq!(cut(&later_start).err(), Some(Fault::Trimmed));

    let earlier_end = changed(*b"elst", 8, 100_000);
    let kept = samples(&joined(&cut(&earlier_end).unwrap()));
    // Two more are decoded before the last one is shown.
    assert_eq!(kept.iter().filter(|sample| sample.medium == Medium::Picture).count(), 102);
    let is_even = |file: &[u8]| Recording::read(Cursor::new(file)).unwrap().has_even_tracks();
    assert!(is_even(LONG) && !is_even(&earlier_end));
}

#[test]
fn video_of_more_than_twelve_hours_is_refused_from_its_index() {
    let file = changed(*b"mvhd", 16, 13 * 3_600_000);
    assert_eq!(Recording::read(Cursor::new(file)).err(), Some(Fault::TooLong));
}

#[test]
fn damaged_file_is_refused_or_gives_chunks_of_bounded_length() {
    let config = ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let files = [LONG.to_vec(), joined(&cut(LONG).unwrap())];
    let changes = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..8);
    proptest!(config, |(which in 0..2_usize, changes in changes)| {
        let mut file = files[which].clone();
        for (index, byte) in changes {
            *index.get_mut(&mut file) = byte;
        }
        prop_assert!(cut(&file).ok().is_none_or(|chunks| joined(&chunks).len() < 10 * file.len()));
    });
}
