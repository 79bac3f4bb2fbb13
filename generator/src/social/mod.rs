//! All that the owner keeps about other profiles. It does no networking.
//!
//! This is the half of the commands `connect`, `inbox`, `pull`, `follow` and their like that
//! touches the repository. It changes with them, and is hidden from the documentation.

mod contacts;

use vault::diagnostic::{Error, Report};
pub use vault::following::{Acquaintance, Followed};
use vault::home::Home;
pub use vault::keyring::contact::{Contact, Exchange, Opening, Peer, Role, Terms};
pub use vault::pulled::Response;
use vault::settings::profile::Profile;

use crate::Owner;

/// An [`Owner`], among other profiles.
#[derive(Clone, Copy)]
pub struct Social<'a> {
    vault: &'a vault::Vault,
}

impl<'a> Social<'a> {
    pub fn new(owner: &'a Owner) -> Self {
        Self { vault: owner.vault() }
    }

    pub fn followed(self) -> Result<Vec<Followed>, Error> {
        vault::following::followed(self.vault)
    }

    pub fn pinned(self) -> Result<Vec<Followed>, Error> {
        vault::following::pinned(self.vault)
    }

    pub fn acquaintances(self) -> Result<Vec<Acquaintance>, Error> {
        vault::following::acquaintances(self.vault)
    }

    pub fn follow(self, profile: &Followed, now: spxp::Timestamp) -> Result<(), Error> {
        vault::following::follow(self.vault, profile, now)
    }

    pub fn unfollow(self, profile: &Followed, now: spxp::Timestamp) -> Result<(), Error> {
        vault::following::unfollow(self.vault, profile, now)
    }

    pub fn note_move(self, profile: &Followed, now: spxp::Timestamp) -> Result<(), Error> {
        vault::following::note_move(self.vault, profile, now)
    }

    pub fn remember(
        self,
        home: &Home,
        name: &str,
        value: &impl serde::Serialize,
    ) -> Result<(), Error> {
        vault::local_state::remember(self.vault, home, name, value)
    }

    pub fn forget(self, home: &Home, name: &str) -> Result<(), Error> {
        vault::local_state::forget(self.vault, home, name)
    }

    pub fn keeps_mail(self, home: &Home) -> bool {
        vault::mail_account::keeps_mail(home)
    }

    pub fn account(self, home: &Home) -> Result<hosting::mail::Account, Error> {
        vault::mail_account::account(self.vault, home)
    }

    pub fn recall<T: serde::de::DeserializeOwned>(self, home: &Home, name: &str) -> Option<T> {
        vault::local_state::recall(self.vault, home, name)
    }

    /// The profile's public name.
    pub fn name(self) -> Result<String, Error> {
        let mut report = Report::default();
        let profile = Profile::read(&self.vault.folder().content(), &mut report);
        report.finish(&mut Vec::new()).map(|()| profile.person.name.unwrap_or_default())
    }
}

pub use vault::text::encoding::text_of;

pub use vault::ids::stands_for;
