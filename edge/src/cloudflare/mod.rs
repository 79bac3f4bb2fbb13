//! The Cloudflare host: a Worker in front, and static assets and one Durable Object behind.
//!
//! `front` is the Worker, which has little time for each request. It passes those for a route on to
//! the `object`, which runs the edge on the `platform`.

mod assets;
mod body;
mod fetch;
mod files;
mod front;
mod object;
mod platform;
mod response;
mod slice;
mod video;
