//! What a command keeps in `.signpost/kept/`, so that the next one need not work it out again.
//!
//! All of it is encrypted, and whatever does not open counts as absent. So a cache can be deleted,
//! damaged or replaced by a stranger, and a command is then only slower.
//!
//! | Type | Its one job |
//! |---|---|
//! | [`FileStamp`] | Tells that a file is unchanged, without reading it |
//! | [`Digest`] | Stands for all that a result was made from |
//! | [`CacheFile`] | Keeps one value |
//! | [`Memo`] | Keeps many results, each under its digest |

pub mod compact;
mod digest;
mod encoding;
mod file;
mod memo;
mod stamp;

pub use self::digest::Digest;
pub use self::file::{CacheFile, Edition};
pub use self::memo::Memo;
pub use self::stamp::{FileStamp, Stamper};
