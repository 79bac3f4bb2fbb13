//! Making Markdown of what other services store, and finding the addresses in it.

pub(crate) mod addresses;
pub(crate) mod html;
pub(crate) mod markup;
pub(crate) mod plain;
