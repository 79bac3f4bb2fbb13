//! The posts of the profiles that the owner follows or is connected with.
//!
//! [`follow`] chooses the profiles. [`fetch()`] brings each one's [`ProfileFeed`] up to date, and keeps it
//! on this machine. [`threads`] puts the posts in the order in which they are read.

pub(crate) mod cache;
mod fetch;
pub mod follow;
mod profile_feed;
pub mod threads;

pub use self::cache::mark_seen;
pub(crate) use self::fetch::known_authors;
pub use self::fetch::{Error, Options, fetch};
pub use self::profile_feed::ProfileFeed;
