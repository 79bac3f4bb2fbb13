//! A long video, cut into chunks of fragmented MP4 that a browser can play as they arrive.
//!
//! A [`Recording`] is the index of an MP4 file, and gives the [`Cutter`] for its samples. Nothing is
//! decoded, and only one chunk is in memory at a time. Every box is written anew, so no metadata
//! and no other track comes along.

mod boxes;
mod codec;
mod cutter;
mod fragments;
mod limits;
mod recording;
mod sample;
mod tables;
mod track;

pub use self::cutter::{Chunk, Cutter};
pub use self::limits::{LARGEST_CLIP, LONGEST_CLIP, LONGEST_VIDEO, is_long};
pub use self::recording::Recording;

#[cfg(test)]
mod tests;
