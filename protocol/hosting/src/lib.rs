//! What the generator, the edge and the owner's commands agree on. It does no I/O.
//!
//! [`path`] has the paths in a site, and the [`Marker`] says that a folder is one.

mod marker;
pub mod path;

pub use marker::Marker;
