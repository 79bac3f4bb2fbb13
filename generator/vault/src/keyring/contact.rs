//! Contacts: readers who have a profile of their own, and may be allowed to write on this one.

use std::collections::HashMap;

use spxp::connect::Package;
use spxp::{Certificate, KeyId};

use crate::keyring::record::Fact;
pub use crate::keyring::terms::{Exchange, Opening, Peer, Role, Terms};

/// All that has passed between the owner and one reader.
#[derive(Debug, Clone)]
pub struct Contact {
    /// Oldest first, and never empty. Each comes with their package, once that has arrived.
    history: Vec<(Terms, Option<Package>)>,
}

impl Contact {
    /// The contacts that `facts` tell of, by reader id, with those who were removed.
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
            let publishing = package.publishing.as_ref()?;
            let groups = publishing.post_private.as_ref().map(|private| private.groups.len());
            Some((publishing.certificate.grants().len(), groups))
        })
    }

    /// Every exchange, oldest first, and whether it is complete.
    pub fn exchanges(&self) -> impl DoubleEndedIterator<Item = (&Exchange, bool)> {
        let history = self.history.iter();
        history.filter_map(|(terms, package)| Some((terms.exchange.as_ref()?, package.is_some())))
    }

    /// The exchanges that the owner has asked for, and that the contact has not accepted.
    pub fn unanswered_requests(&self) -> impl Iterator<Item = &Exchange> {
        let incomplete = self.exchanges().filter(|(_, is_complete)| !is_complete);
        incomplete
            .map(|(exchange, _)| exchange)
            .filter(|exchange| matches!(exchange.opening.role, Role::Requester { .. }))
    }

    /// Whether `certificate` was issued to this contact, at any time.
    pub fn was_given(&self, certificate: &Certificate) -> bool {
        self.history.iter().any(|(terms, _)| terms.certificate.as_ref() == Some(certificate))
    }
}
