//! Reading `content/`: from bytes, however they were saved, to typed posts.
//!
//! [`catalogue::Content`] lists the files and reads the posts, clear or sealed. [`visibility`] decides
//! who may see a post, and refuses whatever is doubtful.
//!
//! A *source* is a file that the owner writes: a post or a TOML file. It is *clear* if it lies in
//! `content/` as written, and *sealed* if it lies encrypted in `content/sealed/`.
//!
//! | Step | Modules |
//! |---|---|
//! | Find the files | [`files`] |
//! | Read a post | [`front_matter`], [`post`], [`album`], [`markdown`] |
//! | Decide who sees it | [`visibility`], [`sections`] |
//! | Find its media | [`uses`], [`holdings`] |
//! | Render its body | [`html`], [`plain`] |
//!
//! Its API may change with any release.
#![doc(hidden)]

pub mod address;
pub mod album;
pub mod catalogue;
mod drafts;
pub mod files;
pub mod front_matter;
pub mod holdings;
pub mod html;
pub mod language;
pub mod markdown;
pub mod metadata;
pub mod plain;
pub mod post;
mod role;
mod sanitise;
pub mod sections;
mod slug;
#[cfg(test)]
mod testing;
pub mod uses;
pub mod visibility;
