//! Making contacts, and completing the exchanges with them.

use std::collections::BTreeMap;

use hosting::contacts::digest;
use spxp::connect::{AgreementKey, Package};
use spxp::{Jwe, Timestamp};
use zeroize::Zeroizing;

use super::{Contact, Gift, Opening, Peer, Social, Terms};
use crate::keyring::connecting;
use crate::{Diagnostic, Error, Reader};

impl Social<'_> {
    /// The key that requests are encrypted for, and its private half.
    pub fn connect_key(self) -> Result<(AgreementKey, Zeroizing<[u8; 32]>), Error> {
        Ok(self.owner.keyring()?.connect_key())
    }

    /// The readers who are contacts.
    pub fn contacts(self) -> Result<Vec<(Reader, Contact)>, Error> {
        let keyring = self.owner.keyring()?;
        Ok(keyring.contacts().map(|(reader, contact)| (reader.clone(), contact.clone())).collect())
    }

    /// Everyone who is a contact, or was one.
    pub fn peers(self) -> Result<Vec<Peer>, Error> {
        Ok(self.owner.keyring()?.all_contacts().map(|it| it.terms().peer.clone()).collect())
    }

    /// Whether a reader of this name was ever removed, or taken out of `group`.
    pub fn has_removed(self, name: &str, group: Option<&str>) -> Result<bool, Error> {
        Ok(self.owner.keyring()?.has_removed(name, group))
    }

    /// Makes `peer` a contact, or adds to what they have. With an `opening`, it seals our package.
    pub fn give(
        self,
        peer: &Peer,
        gift: Gift<'_>,
        opening: Option<Opening>,
        now: Timestamp,
    ) -> Result<Terms, Error> {
        let lock = self.owner.lock_to_change()?;
        let (record, terms) = self.owner.keyring()?.add_contact(peer, gift, opening, now)?;
        self.owner.keyring_records().append(&lock, &record)?;
        Ok(terms)
    }

    /// Keeps the packages that complete exchanges, given by the [`digest`] of their `establishId`.
    /// Returns the names of the contacts. A package that does not open becomes a warning.
    pub fn complete(
        self,
        packages: &BTreeMap<String, Jwe>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<String>, Error> {
        let lock = self.owner.lock_to_change()?;
        let (keyring, mut names) = (self.owner.keyring()?, Vec::new());
        for (reader, contact) in keyring.contacts() {
            for (exchange, _) in contact.exchanges().filter(|(_, is_complete)| !is_complete) {
                let Opening { establish_id, establish_key, .. } = &exchange.opening;
                let Some(sealed) = packages.get(&digest(establish_id)) else { continue };
                match Package::open(sealed, &contact.terms().peer.key, establish_id, establish_key) {
                    Ok(package) => {
                        let record = connecting::connected(reader, package);
                        self.owner.keyring_records().append(&lock, &record)?;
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
