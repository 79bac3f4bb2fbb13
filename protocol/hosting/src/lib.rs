//! What the generator, the edge and the owner's commands agree on. It does no I/O.
//!
//! - [`path`] has the paths in a site, and the [`Marker`] says that a folder is one.
//! - `bundle` has the files that the generator leaves for the edge. It is not for other programs.
//! - [`manage`] has the owner's calls to the edge.

#[doc(hidden)]
pub mod bundle;
pub mod headers;
pub mod manage;
mod marker;
pub mod path;

pub use marker::Marker;
