//! Photos and videos: from what a camera wrote to what may be published.
//!
//! [`photo`] and [`video`] are functions from bytes to bytes, which give the same result on every
//! machine and carry over nothing that they do not know to be needed. For `build`, a [`Store`]
//! caches their results and turns them into files of the site. For `post`, [`import`] prepares a
//! file on its way into the repository, and is the only part that runs other programs.

mod cache;
mod convert;
mod fault;
mod format;
pub(crate) mod import;
mod location;
mod mp4;
mod photo;
mod pixels;
mod store;
pub(crate) mod strip;
pub(crate) mod svg;
mod video;

use serde::{Deserialize, Serialize};

pub(crate) use self::fault::Fault;
pub(crate) use self::format::Format;
pub(crate) use self::location::has_location;
pub(crate) use self::photo::Photo;
pub(crate) use self::store::{Published, Store};
pub(crate) use self::video::Video;

/// A width and a height in pixels, as they are shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Size {
    pub(crate) width: u32,
    pub(crate) height: u32,
}

impl Size {
    fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// The same shape with no side longer than `longest`. Nothing is enlarged.
    fn within(self, longest: u32) -> Self {
        let from = u64::from(self.width.max(self.height).max(longest));
        let scale = |side: u32| {
            let scaled = (u64::from(side) * u64::from(longest) + from / 2) / from;
            u32::try_from(scaled).unwrap_or(longest).max(1)
        };
        Self { width: scale(self.width), height: scale(self.height) }
    }
}

/// Takes `N` bytes off the front of `rest`.
fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}
