//! Guest posts: what a contact or a reader writes on another's timeline, be it a post, a comment or a reaction.
//!
//! [`send`] writes the owner's on a contact's timeline. `receive` finds those that others have left
//! at the owner's edge, `authenticate` decides whether each is what it claims to be, and `taken_back`
//! deletes those that their writers no longer want.

mod authenticate;
mod kinds;
pub(crate) mod receive;
pub mod send;
pub(crate) mod taken_back;

pub use self::authenticate::Arrival;
pub use self::kinds::Kinds;
