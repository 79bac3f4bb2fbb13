//! Who may read what.
//!
//! The keyring is stored as [`Record`]s that are only ever added. A [`Keyring`] is the state that they
//! add up to. That state depends on the set of records and not on their order, so any two clones merge.
//! It also depends on the time, since a link can [end by itself](ends).
//! To change it, make a record with [`changes`], [`connecting`], [`devices`] or [`writing`], and append that to the [`folder`].

pub mod addressing;
mod allowed;
mod assembly;
pub mod changes;
pub mod connecting;
pub mod contact;
pub mod devices;
pub mod ends;
pub mod folder;
mod keys;
pub mod marker;
mod members;
mod names;
mod record;
mod removals;
pub mod roster;
mod rounds;
mod sequence;
mod state;
mod terms;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod writer;
pub mod writing;

pub use self::allowed::Allowed;
pub use self::members::{Group, Reader};
pub use self::record::Record;
pub use self::state::Keyring;
pub use self::writer::Writer;
