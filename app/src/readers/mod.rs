//! The people who may read private posts. A *reader* has a personal link. A *contact* is a reader
//! who is another profile, and got its key by connecting.
//!
//! Every failure here is a mistake that the generator describes, so this feature has no error type
//! of its own.

mod contact_keys;
mod habits;
mod links;
mod listing;
mod names;
mod removal;
mod writing;

pub use habits::Habits;
pub use links::{Added, Links, add, add_until, links};
pub use listing::{ContactState, ListedContact, ListedReader, list};
pub use removal::{Effect, Removed, remove};
pub use writing::{Whom, allow, rename};
