//! The sender's side of Web Push. It has no I/O, clock or source of randomness.
//!
//! A browser hands out a [`Subscription`]. To reach it, [`encrypt`] a message for it (RFC 8291), and
//! post that to its endpoint with the authorization of a [`VapidKey`] (RFC 8292). The push service's
//! [`Answer`] says what to do next (RFC 8030).
#![doc(hidden)]

mod answer;
mod encryption;
mod error;
mod subscription;
mod vapid;

pub use answer::Answer;
pub use encryption::{CONTENT_ENCODING, Randomness, encrypt};
pub use error::Error;
pub use subscription::Subscription;
pub use vapid::VapidKey;
