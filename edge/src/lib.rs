//! What files cannot do for a profile: filtering by reader, paging, taking in requests, guest
//! posts, pings and private messages, and the owner's channel.
//!
//! The edge holds no key that opens anything of the profile's, and needs no configured secret.
//!
//! # Layers
//!
//! Each layer imports only those below it.
//!
//! 1. **Two hosts** carry requests in and out. Built for wasm, this crate is a Cloudflare Worker
//!    with one Durable Object (`cloudflare`). Built natively, it is a [`Server`], which
//!    `signpost serve` runs (`native`). Each implements the trait `Platform`.
//! 2. **Three lists** name the features: `router` for their routes, `alarm` for their jobs, and
//!    `migrations` for their tables.
//! 3. **The `features`** are modules of free functions. Each owns its tables, routes and jobs.
//! 4. **What features share:** the `Edge` with its database and its `deploy`, the table of `jobs`,
//!    `outbound` calls, the `allowance` of strangers and the `server_key`.
//!
//! To add a feature, write its module in `features`, add its paths to `hosting::routes`, and give
//! it a line in each of the three lists that it needs.

mod alarm;
mod allowance;
mod clock;
#[cfg(target_arch = "wasm32")]
mod cloudflare;
mod deploy;
mod edge;
mod features;
mod guest_post;
mod jobs;
mod lock;
mod migrations;
#[cfg(not(target_arch = "wasm32"))]
mod native;
mod outbound;
mod platform;
mod refusal;
mod reply;
mod request;
mod router;
mod schema;
mod server_key;
mod sql;
mod target;
#[cfg(test)]
mod testing;

#[cfg(not(target_arch = "wasm32"))]
pub use native::Server;
