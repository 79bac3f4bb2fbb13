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
//! | Find the files, and the posts that are unchanged | [`files`], [`known`] |
//! | Read a post | [`front_matter`], [`post`], [`metadata`], [`album`], [`markdown`] |
//! | Decide who sees it | [`visibility`], [`sections`] |
//! | Find its media | [`uses`], [`holdings`] |
//! | Find it by name, without opening all | [`index`] |
//! | Follow its links | [`mod@reference`], [`directory`], [`anchors`] |
//! | Render its body | [`linking`], [`html`], [`plain`], [`text`] |
//!
//! Its API may change with any release.
#![doc(hidden)]

pub mod address;
pub mod album;
pub mod anchors;
pub mod catalogue;
pub mod chunks;
pub mod directory;
mod drafts;
mod embeds;
pub mod files;
pub mod front_matter;
pub mod holdings;
pub mod html;
pub mod index;
pub mod known;
pub mod language;
pub mod linking;
pub mod literal;
pub mod markdown;
mod mathml;
pub mod metadata;
pub mod plain;
pub mod playable;
pub mod post;
pub mod reference;
mod role;
pub mod sections;
mod slug;
#[cfg(test)]
mod testing;
mod tex_dialect;
pub mod text;
mod tokens;
pub mod uses;
pub mod visibility;
