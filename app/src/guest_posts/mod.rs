//! Guest posts: what a contact writes on another's timeline, be it a post, a comment or a reaction.
//!
//! [`send`] writes the owner's on a contact's timeline. `receive` finds those that contacts have left
//! at the owner's edge, and `authenticate` decides whether each is what it claims to be.

mod authenticate;
pub(crate) mod receive;
pub mod send;

pub use self::authenticate::Arrival;
