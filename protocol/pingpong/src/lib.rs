//! `PingPong` v1: messages with a deadline, relayed between servers. It has no I/O, clock or
//! source of randomness.
//!
//! ```text
//! client ── Proof ──▶ its server ── Envelope ──▶ the other server ── Notice ──▶ the other client
//! ```
//!
//! All that anyone does to a ping is an [`Event`]. Both servers [apply](Ping::apply) the same
//! events to their copy of the [`Ping`], in whatever order and however often they arrive, and end
//! in the same [`State`].
//!
//! What Signpost keeps stable is the wire format in `docs/reference/pingpong.md`, and not this crate.
#![doc(hidden)]

pub mod did;
mod envelope;
mod event;
mod kind;
mod ping;
mod problem;
mod proof;
mod route;

pub use envelope::{Envelope, Hop};
pub use event::{Event, MAX_BODY, Status};
pub use jiff::Timestamp;
pub use kind::Kind;
pub use ping::{Attestation, Direction, LONGEST_WAIT, Notice, Ping, Receipt, Said, State};
pub use problem::{Code, Problem};
pub use proof::{Proof, TOLERANCE, digest, header};
pub use route::Route;
