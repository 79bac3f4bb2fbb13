//! Making contacts, and completing the exchanges with them.

use std::collections::BTreeMap;

use hosting::contacts::digest;
use spxp::connect::{AgreementKey, Package};
use spxp::{Jwe, Timestamp};
use vault::diagnostic::{Diagnostic, Error};
use vault::keyring::{Reader, connecting};
use zeroize::Zeroizing;

use crate::social::{Contact, Gift, Opening, Peer, Social, Terms};

impl Social<'_> {
    /// The key that requests are encrypted for, and its private half.
    pub fn connect_key(self) -> Result<(AgreementKey, Zeroizing<[u8; 32]>), Error> {
        Ok(self.vault.keyring()?.connect_key())
    }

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

    /// Makes `peer` a contact, or adds to what they have. With an `opening`, it seals our package.
    pub fn give(
        self,
        peer: &Peer,
        gift: Gift<'_>,
        opening: Option<Opening>,
        now: Timestamp,
    ) -> Result<Terms, Error> {
        let lock = self.vault.lock_to_change()?;
        let (record, terms) =
            connecting::add_contact(&self.vault.keyring()?, peer, gift, opening, now)?;
        self.vault.keyring_records().append(&lock, &record)?;
        Ok(terms)
    }

    /// Keeps the packages that complete exchanges, given by the [`digest`] of their `establishId`.
    /// Returns the names of the contacts. A package that does not open becomes a warning.
    pub fn complete(
        self,
        packages: &BTreeMap<String, Jwe>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<String>, Error> {
        let lock = self.vault.lock_to_change()?;
        let (keyring, mut names) = (self.vault.keyring()?, Vec::new());
        for (reader, contact) in keyring.contacts() {
            for (exchange, _) in contact.exchanges().filter(|(_, is_complete)| !is_complete) {
                let Opening { establish_id, establish_key, .. } = &exchange.opening;
                let Some(sealed) = packages.get(&digest(establish_id)) else { continue };
                match Package::open(sealed, &contact.terms().peer.key, establish_id, establish_key) {
                    Ok(package) => {
                        let record = connecting::connected(reader, package);
                        self.vault.keyring_records().append(&lock, &record)?;
                        names.push(reader.name().to_owned());
                    }
                    Err(error) => warnings.push(
                        Diagnostic::new(format!("a contact's answer is refused: {error}"))
                            .confidential_fix(format!(
                                "{} has your keys all the same. `signpost reader remove` takes them back.",
                                reader.name()
                            )),
                    ),
                }
            }
        }
        Ok(names)
    }
}
