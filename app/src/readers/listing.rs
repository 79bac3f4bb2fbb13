//! The list of readers and contacts.

use signpost_generator::{Error, Reader};
use spxp::{Grant, KeyId, Timestamp};
use vault::keyring::contact::{Contact, Peer};

use crate::session::Session;

/// A reader in the owner's list.
#[derive(Debug)]
pub struct ListedReader {
    /// What the owner calls them.
    pub name: String,
    /// The id of their key.
    pub id: KeyId,
    /// The groups that they are directly in.
    pub groups: Vec<String>,
    /// More about them, if they are a contact.
    pub contact: Option<ListedContact>,
}

/// What the list says about a reader who is a contact.
#[derive(Debug)]
pub struct ListedContact {
    /// Their profile or bare key.
    pub peer: Peer,
    /// How far connecting has come.
    pub state: ContactState,
    /// What they may write.
    pub grants: Vec<Grant>,
}

/// How far connecting with a contact has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ContactState {
    /// Both sides have the other's keys.
    Connected,
    /// A request waits for their answer.
    Requested,
    /// The last request was not answered in time.
    Expired,
    /// Their key has a certificate, and no connection was asked for.
    Certified,
}

/// All readers, with the contacts among them.
pub fn list(session: &Session) -> Result<Vec<ListedReader>, Error> {
    let keyring = session.keyring()?;
    let contacts: Vec<_> = keyring.contacts().collect();
    let listed = |reader: &Reader| {
        let id = reader.key().id();
        let contact = contacts.iter().find(|(holder, _)| holder.key().id() == id);
        ListedReader {
            name: reader.name().into(),
            id: id.clone(),
            groups: reader.groups().into_iter().map(String::from).collect(),
            contact: contact.map(|(_, contact)| listed_contact(contact, session.now())),
        }
    };
    Ok(keyring.readers().map(listed).collect())
}

fn listed_contact(contact: &Contact, now: Timestamp) -> ListedContact {
    let state = match contact.exchanges().next_back() {
        _ if contact.package().is_some() => ContactState::Connected,
        Some((exchange, _)) if exchange.opening.expires <= now => ContactState::Expired,
        Some(_) => ContactState::Requested,
        None => ContactState::Certified,
    };
    let terms = contact.terms();
    ListedContact { peer: terms.peer.clone(), state, grants: terms.grants.clone() }
}
