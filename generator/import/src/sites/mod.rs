//! The readers of other generators' sources.
//!
//! Each reader knows which files its generator published, and at which addresses, and says so in a
//! [`site::Site`]. The rest is shared: `templates` replaces shortcodes and Liquid tags, `links`
//! finds what each address leads to, and `assembly` makes the items.

mod assembly;
mod document;
pub(crate) mod hugo;
pub(crate) mod jekyll;
mod links;
pub(crate) mod obsidian;
mod page;
mod patterns;
pub(crate) mod quartz;
mod site;
mod templates;
mod untracked;
mod values;
mod wiki;
pub(crate) mod zola;
