//! Photos without posts: Google Photos' Takeout, and a plain folder. Both become albums.

mod albums;
pub(crate) mod folder;
mod sidecars;
pub(crate) mod takeout;
