//! Making contacts, and completing the exchanges with them.

use vault::diagnostic::Error;
use vault::keyring::Reader;

use crate::social::{Contact, Peer, Social};

impl Social<'_> {
    /// The readers who are contacts.
    pub fn contacts(self) -> Result<Vec<(Reader, Contact)>, Error> {
        let keyring = self.vault.keyring()?;
        Ok(keyring.contacts().map(|(reader, contact)| (reader.clone(), contact.clone())).collect())
    }

    /// Everyone who is a contact, or was one.
    pub fn peers(self) -> Result<Vec<Peer>, Error> {
        Ok(self.vault.keyring()?.all_contacts().map(|it| it.terms().peer.clone()).collect())
    }

    /// Whether a reader of this name was ever removed, or taken out of `group`.
    pub fn has_removed(self, name: &str, group: Option<&str>) -> Result<bool, Error> {
        Ok(self.vault.keyring()?.has_removed(name, group))
    }
}
