//! What the generator, the edge and the owner's commands agree on. It does no I/O.
//!
//! - [`path`] has the paths in a site, and the [`Marker`] says that a folder is one.
//! - [`manage`] has the owner's calls to the edge.
//!
//! The other modules are not for other programs: `routes` has the table of the edge's routes,
//! `bundle` the files that the generator leaves for the edge, `contacts` and `mail` the owner's
//! other calls, `query` the readers' parameters, `web_flow` the proof of work, and `outbound` the
//! rule on where requests may go. `link_key`, `roster`, `token`, `calls`, `link_posts` and `uploads`
//! are about links that write. `playlist` is the index of a long video.

#[doc(hidden)]
pub mod bundle;
#[doc(hidden)]
pub mod calls;
#[doc(hidden)]
pub mod contacts;
#[doc(hidden)]
pub mod group_files;
pub mod headers;
#[doc(hidden)]
pub mod link_key;
#[doc(hidden)]
pub mod link_posts;
#[doc(hidden)]
pub mod mail;
pub mod manage;
mod marker;
#[doc(hidden)]
pub mod notifications;
#[doc(hidden)]
pub mod outbound;
pub mod path;
#[doc(hidden)]
pub mod playlist;
#[doc(hidden)]
pub mod query;
#[doc(hidden)]
pub mod roster;
#[doc(hidden)]
pub mod routes;
#[doc(hidden)]
pub mod token;
#[doc(hidden)]
pub mod uploads;
#[doc(hidden)]
pub mod web_flow;

pub use marker::Marker;
