//! Everything in the clear, in a folder that needs no Signpost to be read.
//!
//! The owner's export starts from the [`sources`], and so has drafts and the Markdown as it was
//! written. A reader's starts from what is [`served`] to them. Both describe each post as an
//! [`entry::Entry`], which the [`archive`] writes into a [`destination`] where nothing publishes it.

pub(crate) mod archive;
mod destination;
pub(crate) mod download;
mod entry;
mod markup;
mod neighbours;
mod own_post;
mod pages;
mod place;
mod pulled;
pub(crate) mod seen;
pub(crate) mod served;
pub(crate) mod sources;
