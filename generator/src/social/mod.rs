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
pub(crate) mod mail;
mod moving;
mod pings;

pub use self::following::{Acquaintance, Followed};
pub use self::guests::{Arrived, Sorted};
use crate::content::profile::Profile;
use crate::content::text;
use crate::diagnostic::Report;
pub use crate::keyring::connecting::Gift;
pub use crate::keyring::contact::{Contact, Exchange, Opening, Peer, Role, Terms};
pub use crate::pulled::Response;
use crate::{Diagnostic, Error, Owner};

/// An [`Owner`], among other profiles.
#[derive(Clone, Copy)]
pub struct Social<'a> {
    owner: &'a Owner,
}

impl<'a> Social<'a> {
    pub fn new(owner: &'a Owner) -> Self {
        Self { owner }
    }

    /// The profile's public name.
    pub fn name(self) -> Result<String, Error> {
        let mut report = Report::default();
        let profile = Profile::read(&self.owner.project().content(), &mut report);
        report.finish(&mut Vec::new()).map(|()| profile.person.name.unwrap_or_default())
    }
}

/// The text in `bytes`, however it was saved.
pub fn text_of(bytes: &[u8]) -> Result<String, Error> {
    let decoded = text::decode(bytes).map_err(|_| Diagnostic::new("this is not text"))?;
    Ok(decoded.text)
}

/// Whether `name` is `id`, or its first four digits or more.
pub fn stands_for(name: &str, id: &str) -> bool {
    name.len() >= 4 && id.starts_with(&name.to_ascii_lowercase())
}
