//! Writing new posts, and finding those that there are.

pub(crate) mod album;
pub(crate) mod enclosed;
mod guests;
pub(crate) mod listed;
pub(crate) mod listing;
pub(crate) mod new_post;
pub(crate) mod writing;
pub(crate) mod yaml;
