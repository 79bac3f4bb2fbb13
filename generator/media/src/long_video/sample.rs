//! One picture, or one short stretch of sound.

use crate::fault::Fault;

/// The two tracks that are kept. Their values are their places in a list of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Medium {
    Picture = 0,
    Sound = 1,
}

/// When a sample is played, in the ticks of its track.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Timing {
    pub(super) decoded_at: u64,
    pub(super) duration: u32,
    /// How much later it is shown. Pictures are not decoded in the order in which they are shown.
    pub(super) lag: i32,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Sample {
    pub(super) medium: Medium,
    pub(super) timing: Timing,
    /// Whether it can be decoded without those before it.
    pub(super) is_key: bool,
    pub(super) bytes: Vec<u8>,
}

/// The samples of both tracks, in the order in which they are decoded.
pub(super) type Samples<'a> = Box<dyn Iterator<Item = Result<Sample, Fault>> + 'a>;
