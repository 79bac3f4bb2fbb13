//! Reading what people bring along: another generator's site, or a service's export.
//!
//! [`Tree`] makes one tree of the folders and archives. [`read`] tells from its contents what it
//! is, and has the reader for that source turn it into [`Item`]s. This crate writes nothing and
//! decides no audience: an item only says how far it had [reached](Reach).
//!
//! | Step | Modules |
//! |---|---|
//! | List and read the files | `files` |
//! | Read Hugo, Jekyll, Zola, Quartz or Obsidian | `sites` |
//! | Read WordPress, Meta, X, Mastodon or photos | `services` |
//! | Make Markdown of text and HTML | `text` |
//!
//! Its API may change with any release.
#![doc(hidden)]

mod detect;
mod export;
mod files;
pub mod fuzz;
mod item;
mod json;
mod notes;
mod services;
mod sites;
#[cfg(test)]
mod testing;
mod text;
mod when;

pub use self::detect::read;
pub use self::export::{Context, Export, Source};
pub use self::files::path;
pub use self::files::tree::Tree;
pub use self::item::{Body, Content, Item, Mark, Part, Reach, Target};
pub use self::notes::{Note, Notes, Reason};
pub use self::text::html::to_markdown as html_to_markdown;
pub use self::text::markup::encode_address;
pub use self::when::When;
