//! The photos and videos of a build: cached once they are scaled, and encrypted for their audience.

mod cache;
pub(crate) mod mistake;
pub(crate) mod store;
