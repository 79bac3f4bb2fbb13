//! Talks to SPXP profiles, Signpost's and others'.
//!
//! [`Http`] makes requests that are bounded in size and time. A [`Visit`] reads a whole profile
//! with it, as one reader, and notes every fault that it finds.

mod error;
mod http;
mod visit;

pub use error::Error;
pub use http::{Http, Reply};
pub use visit::{Finding, Visit, VisitOptions};
