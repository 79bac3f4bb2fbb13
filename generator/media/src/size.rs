//! The size of a picture.

use serde::{Deserialize, Serialize};

/// A width and a height in pixels, as they are shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

/// How far a picture is scaled down, in pixels.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    /// The long side of a picture of ordinary shape.
    pub(crate) long_side: u32,
    /// What a panorama or a tall screenshot keeps of its short side. Its long side grows to match.
    pub(crate) short_side: u32,
    /// No side is longer than this.
    pub(crate) utmost: u32,
}

impl Size {
    pub(crate) fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The size to which a picture of this size is scaled. Nothing is enlarged.
    pub(crate) fn scaled_to(self, bounds: Bounds) -> Self {
        let long = u64::from(self.width.max(self.height));
        let short = u64::from(self.width.min(self.height)).max(1);
        let needed = (long * u64::from(bounds.short_side)).div_ceil(short);
        let needed = u32::try_from(needed).unwrap_or(u32::MAX);
        self.within(needed.clamp(bounds.long_side, bounds.utmost))
    }

    /// The same shape with no side longer than `longest`. Nothing is enlarged.
    pub(crate) fn within(self, longest: u32) -> Self {
        let from = u64::from(self.width.max(self.height).max(longest));
        let scale = |side: u32| {
            let scaled = (u64::from(side) * u64::from(longest) + from / 2) / from;
            u32::try_from(scaled).unwrap_or(longest).max(1)
        };
        Self { width: scale(self.width), height: scale(self.height) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn within_100(width: u32, height: u32) -> [u32; 2] {
        let size = Size { width, height }.within(100);
        [size.width, size.height]
    }

    #[test]
    fn large_picture_keeps_its_shape_and_a_small_one_its_size() {
        assert_eq!(within_100(200, 300), [67, 100]);
        assert_eq!(within_100(20, 30), [20, 30]);
    }

    #[test]
    fn no_side_shrinks_to_nothing() {
        assert_eq!(within_100(u32::MAX, 1), [100, 1]);
    }
}
