//! What files cannot do for a profile: filtering by reader, paging, taking in requests, guest
//! posts, pings and private messages, and the owner's channel.
//!
//! Each endpoint is written once, in `Edge`, against the small interface of a `Host`. There are two
//! hosts. Built for wasm, this crate is a Cloudflare Worker with one Durable Object. Built natively,
//! it is a [`Server`], which `signpost serve` runs.
//!
//! The edge holds no key that opens anything of the profile's, and needs no configured secret.

mod access;
mod allowance;
mod briefing;
mod clock;
#[cfg(target_arch = "wasm32")]
mod cloudflare;
mod connect;
mod deploy;
mod edge;
mod guests;
mod host;
mod locate;
mod mail;
#[cfg(not(target_arch = "wasm32"))]
mod native;
mod outbound;
mod owner;
mod pings;
mod places;
mod publish;
mod read;
mod reply;
mod route;
mod schema;
mod sequencer;
mod shards;
mod sign_in;
mod timeline;
mod trust_ping;

#[cfg(not(target_arch = "wasm32"))]
pub use native::Server;
