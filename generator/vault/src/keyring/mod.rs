//! Who may read what.
//!
//! The keyring is stored as [`Record`]s that are only ever added. A [`Keyring`] is the state that they
//! add up to. That state depends on the set of records and not on their order, so any two clones merge.
//! To change it, make a record with [`changes`] or [`connecting`], and append that to the [`folder`].

pub mod changes;
pub mod connecting;
pub mod contact;
pub mod folder;
mod keys;
mod members;
mod record;
mod removals;
mod state;
mod terms;

pub use self::members::{Group, Reader};
pub use self::record::Record;
pub use self::state::Keyring;
