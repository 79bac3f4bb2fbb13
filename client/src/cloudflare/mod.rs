//! Cloudflare's REST API, as far as it takes to put one Worker and its files on the Internet.
//!
//! A deploy has three steps. [`assets`] uploads the files that Cloudflare lacks, which changes
//! nothing that is served. [`Worker::publish`] then replaces the code and the files at once.
//! Last, the Worker gets its addresses: one on `workers.dev`, or the owner's [`domains`].
//!
//! The requests are those that wrangler, Cloudflare's own tool, makes. Each may be sent twice.

pub mod accounts;
mod api;
pub mod assets;
mod body;
pub mod domains;
mod error;
mod names;
mod retry;
pub mod script;
mod token;
mod worker;

pub use api::Api;
pub use error::Error;
pub use names::{AccountId, Domain, Label, Malformed};
pub use token::{Token, token_form};
pub use worker::Worker;
