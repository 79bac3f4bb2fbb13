//! Where a clip ends and a long video begins, and where that ends.

use std::time::Duration;

/// In bytes: what every host takes in one file.
pub const LARGEST_CLIP: u64 = 25 << 20;
pub const LONGEST_CLIP: Duration = Duration::from_mins(2);

pub const LONGEST_VIDEO: Duration = Duration::from_hours(12);
/// In bytes. The chunks of such a video are up to a quarter of the files that a site may have.
pub(super) const LARGEST_VIDEO: u64 = 20 << 30;
/// In bytes. It keeps a chunk below [`LARGEST_CLIP`].
pub(super) const LARGEST_SAMPLE: u32 = 16 << 20;
/// In bytes, for a box that is held in memory whole: the index, or the samples of one fragment.
pub(super) const LARGEST_BOX: u64 = 256 << 20;

/// Whether a video of this many bytes and this duration is cut into chunks.
pub fn is_long(length: u64, duration: Duration) -> bool {
    length > LARGEST_CLIP || duration > LONGEST_CLIP
}
