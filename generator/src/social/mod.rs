//! All that the owner keeps about other profiles. It does no networking.
//!
//! This is the half of the commands `connect`, `inbox`, `pull`, `follow` and their like that
//! touches the repository. It changes with them, and is hidden from the documentation.

mod briefing;
mod contacts;
mod following;
mod guests;
mod inbox;
mod listing;
mod local;
mod moving;

pub use self::following::Followed;
pub use self::guests::{Arrived, Sorted};
use crate::Owner;
pub use crate::keyring::connecting::Gift;
pub use crate::keyring::contact::{Contact, Exchange, Opening, Peer, Role, Terms};
pub use crate::pulled::Response;

/// An [`Owner`], among other profiles.
#[derive(Clone, Copy)]
pub struct Social<'a> {
    owner: &'a Owner,
}

impl<'a> Social<'a> {
    pub fn new(owner: &'a Owner) -> Self {
        Self { owner }
    }
}
