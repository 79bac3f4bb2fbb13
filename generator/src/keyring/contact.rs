//! Contacts: readers who have a profile of their own, and may be allowed to write on this one.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use spxp::connect::{Package, Publishing};
use spxp::{Certificate, Grant, Jwe, KeyId, PublicKey, SymmetricKey, Timestamp};

use super::record::Fact;
use super::{Keyring, Reader};

/// Another profile, as it was verified.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Peer {
    /// What it calls itself, on one line.
    pub name: String,
    /// The address of its root. A bare key that was given a certificate has none.
    pub uri: Option<String>,
    pub key: PublicKey,
}

/// What the owner gave a contact on one occasion. Later terms only ever add to earlier ones.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub reader: KeyId,
    pub made: Timestamp,
    pub peer: Peer,
    pub grants: Vec<Grant>,
    /// The names of the groups that they could read then, and so were told that they may post for.
    #[serde(default)]
    pub groups: Vec<String>,
    pub certificate: Option<Certificate>,
    /// Absent where only a certificate was issued.
    pub exchange: Option<Exchange>,
}

/// One run of the connection protocol. It is written down before anything is sent, so that
/// repeating a command sends the same bytes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Exchange {
    pub opening: Opening,
    /// Ours.
    pub package: Jwe,
}

/// What a connection request sets up.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Opening {
    pub establish_id: String,
    pub establish_key: SymmetricKey,
    pub expires: Timestamp,
    pub role: Role,
}

/// Our side of an exchange.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "role", rename_all = "snake_case")]
pub enum Role {
    Requester {
        /// As it is sent.
        request: Jwe,
    },
    Requestee {
        /// Its id in the inbox.
        request: String,
        response_endpoint: String,
    },
}

/// All that has passed between the owner and one reader.
#[derive(Debug, Clone)]
pub struct Contact {
    /// Oldest first, and never empty. Each comes with their package, once that has arrived.
    history: Vec<(Terms, Option<Package>)>,
}

impl Contact {
    /// By reader id, with those who were removed.
    pub(super) fn among<'a>(facts: impl Iterator<Item = &'a Fact> + Clone) -> HashMap<KeyId, Self> {
        let packages: HashMap<_, _> = facts
            .clone()
            .filter_map(|fact| match fact {
                Fact::Connected { reader, package } => {
                    Some(((reader, &package.establish_id), &**package))
                }
                _ => None,
            })
            .collect();
        let mut contacts = HashMap::new();
        for fact in facts {
            let Fact::Contact { terms } = fact else { continue };
            let id = terms.exchange.as_ref().map(|exchange| &exchange.opening.establish_id);
            let package = id.and_then(|id| packages.get(&(&terms.reader, id)).copied().cloned());
            let contact =
                contacts.entry(terms.reader.clone()).or_insert(Self { history: Vec::new() });
            contact.history.push(((**terms).clone(), package));
            contact.history.sort_by_key(|(terms, _)| terms.made);
        }
        contacts
    }

    /// The latest terms.
    pub fn terms(&self) -> &Terms {
        &self.history[self.history.len() - 1].0
    }

    /// The most that they gave us with their latest key, if a connection was ever made. When both
    /// sides ask at once, their packages come in another order than they were made in.
    pub fn package(&self) -> Option<&Package> {
        let packages = self.history.iter().filter_map(|(_, package)| package.as_ref());
        let reader = |package: &Package| package.reader_key.as_ref().map(|key| key.id().clone());
        let latest = reader(packages.clone().next_back()?);
        packages.filter(|package| reader(package) == latest).max_by_key(|package| {
            let groups = |it: &Publishing| it.post_private.as_ref().map(|it| it.groups.len());
            package.publishing.as_ref().map(|it| (it.certificate.grants().len(), groups(it)))
        })
    }

    /// Every exchange, oldest first, and whether it is complete.
    pub fn exchanges(&self) -> impl DoubleEndedIterator<Item = (&Exchange, bool)> {
        let history = self.history.iter();
        history.filter_map(|(terms, package)| Some((terms.exchange.as_ref()?, package.is_some())))
    }

    pub(crate) fn was_given(&self, certificate: &Certificate) -> bool {
        self.history.iter().any(|(terms, _)| terms.certificate.as_ref() == Some(certificate))
    }
}

impl Keyring {
    /// The readers who are contacts, by name.
    pub(crate) fn contacts(&self) -> impl Iterator<Item = (&Reader, &Contact)> {
        self.readers().filter_map(|reader| Some((reader, self.contacts.get(reader.key.id())?)))
    }

    pub(super) fn contact_with(&self, key: &PublicKey) -> Option<(&Reader, &Contact)> {
        self.contacts().find(|(_, contact)| contact.terms().peer.key.is_same_key(key))
    }

    /// With those who were removed.
    pub(crate) fn all_contacts(&self) -> impl Iterator<Item = &Contact> {
        self.contacts.values()
    }

    /// Even one who was removed.
    pub(crate) fn any_contact(&self, reader: &KeyId) -> Option<&Contact> {
        self.contacts.get(reader)
    }
}
