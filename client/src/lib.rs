//! Talks to SPXP profiles, Signpost's and others'.
//!
//! [`Http`] makes requests that are bounded in size and time. A [`Visit`] reads a whole profile
//! with it, as one reader, and notes every fault that it finds. A [`Channel`] is the owner's session
//! with their own edge. The module `cloudflare` uploads a site to that host.

mod channel;
#[doc(hidden)]
pub mod cloudflare;
mod discovery;
mod dns;
mod error;
mod guard;
mod http;
mod network;
mod page;
#[doc(hidden)]
pub mod pings;
mod query;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod remote;
mod reply;
mod resolver;
#[doc(hidden)]
pub mod s3;
#[doc(hidden)]
pub mod text;
mod token;
mod visit;

pub use channel::{Channel, live_marker};
pub use error::Error;
pub use http::Http;
pub use reply::Reply;
#[doc(hidden)]
pub use visit::Page;
pub use visit::{Finding, Visit, VisitOptions};
