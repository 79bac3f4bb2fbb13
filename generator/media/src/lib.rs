//! Photos and videos: from what a camera wrote to what may be published.
//!
//! [`photo`] and [`video`] are functions from bytes to bytes. They give the same result on every
//! machine, and carry over nothing that they do not know to be needed. Nothing here knows a post, a
//! key or a path. [`long_video`] does the same for a video that is too long to be held whole.
//!
//! [`strip`] removes a picture's metadata without decoding it, [`svg`] makes a drawing harmless, and
//! [`location`] tells whether a file says where it was made. A file that is refused gives a
//! [`fault::Fault`].
//!
//! Before its metadata goes, [`description`] reads when a file was taken and what its caption is.
//! [`kind`] tells pictures and clips from other files, and [`live_photo`] finds the clips that only
//! accompany a picture.
//!
//! Its API may change with any release.
#![doc(hidden)]

mod bands;
mod bytes;
pub mod description;
mod exif_data;
pub mod fault;
pub mod format;
mod iptc;
mod jpeg;
pub mod kind;
pub mod live_photo;
pub mod location;
pub mod long_video;
mod mp4;
pub mod photo;
mod pixels;
mod resize;
pub mod size;
pub mod strip;
pub mod svg;
pub mod taken;
pub mod video;
mod xmp;
