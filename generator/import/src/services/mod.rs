//! The readers of what services hand out, and of a plain folder of photos.
//!
//! Each `read` gives `None` if the files are not its service's. A reader copies only the fields
//! that it names, so the locations and the email and IP addresses beside them stay behind.

pub(crate) mod mastodon;
pub(crate) mod meta;
pub(crate) mod photos;
mod threads;
pub(crate) mod wordpress;
pub(crate) mod x;
