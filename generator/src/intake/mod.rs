//! Photos and videos on their way into the repository. This is the only part that runs converters.

mod chunked;
mod convert;
pub(crate) mod folder;
pub(crate) mod input;
pub(crate) mod payload;
pub(crate) mod prepared;
pub(crate) mod preparing;
pub(crate) mod video;
pub(crate) mod workspace;
