//! The list of readers and contacts.

use signpost_generator::{Error, Keyring, Reader};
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
    /// What they may write.
    pub grants: Vec<Grant>,
    /// The name that others see on what they write. A contact has that of their profile instead.
    pub shown_as: Option<String>,
    /// When their link ends by itself.
    pub until: Option<Timestamp>,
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
    let people = keyring.readers().filter(|reader| !reader.is_device());
    Ok(people.map(|reader| listed(&keyring, reader, session.now())).collect())
}

pub(super) fn listed(keyring: &Keyring, reader: &Reader, now: Timestamp) -> ListedReader {
    let id = reader.key().id();
    let writer = keyring.writer_of(reader);
    let contact = keyring.any_contact(id);
    ListedReader {
        name: reader.name().into(),
        id: id.clone(),
        groups: reader.groups().into_iter().map(String::from).collect(),
        grants: writer.allowed().grants().into(),
        shown_as: contact.is_none().then(|| writer.shown_name().into()),
        until: keyring.ends().get(reader.key().id()).copied(),
        contact: contact.map(|contact| listed_contact(contact, now)),
    }
}

fn listed_contact(contact: &Contact, now: Timestamp) -> ListedContact {
    let state = match contact.exchanges().next_back() {
        _ if contact.package().is_some() => ContactState::Connected,
        Some((exchange, _)) if exchange.opening.expires <= now => ContactState::Expired,
        Some(_) => ContactState::Requested,
        None => ContactState::Certified,
    };
    ListedContact { peer: contact.terms().peer.clone(), state }
}
