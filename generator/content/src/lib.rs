//! Reading `content/`: from bytes, however they were saved, to typed posts.
//!
//! [`catalogue::Content`] lists the files and reads the posts, clear or sealed. [`visibility`] decides
//! who may see a post, and refuses whatever is doubtful.
//!
//! Its API may change with any release.
#![doc(hidden)]

pub mod catalogue;
pub mod files;
pub mod front_matter;
pub mod holdings;
pub mod html;
pub mod listing;
pub mod markdown;
pub mod plain;
pub mod post;
mod sanitise;
pub mod sections;
pub mod uses;
pub mod visibility;
