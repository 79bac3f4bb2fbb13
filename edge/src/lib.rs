//! Serves a site that the generator built.
//!
//! A [`Server`] does so natively, for `signpost serve`.

mod native;

pub use native::Server;
