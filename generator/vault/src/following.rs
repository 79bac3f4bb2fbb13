//! `content/following/`: the profiles in the owner's feed, and the keys that they are known by.

use serde::{Deserialize, Serialize};
use spxp::connect::Package;
use spxp::{KeyId, PublicKey, Timestamp};

use crate::diagnostic::Error;
use crate::keyring::contact::Terms;
use crate::lock::Lock;
use crate::records::Records;
use crate::vault::Vault;

/// A profile in the feed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Followed {
    pub name: String,
    pub uri: String,
    /// `None` for a profile that signs nothing.
    pub key: Option<PublicKey>,
    /// What it gave us, if it is a contact.
    #[serde(skip)]
    pub package: Option<Package>,
}

impl Followed {
    /// The key with which we read it, if it gave us one.
    pub fn reader_key(&self) -> Option<&spxp::SymmetricKey> {
        self.package.as_ref()?.reader_key.as_ref()
    }

    /// Whether both are one profile: by their keys, or failing that by their addresses.
    pub fn is(&self, other: &Self) -> bool {
        match (&self.key, &other.key) {
            (Some(ours), Some(theirs)) => ours.is_same_key(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none() && self.uri == other.uri,
        }
    }
}

/// A reason for which a profile may ping, or once could.
pub struct Acquaintance {
    pub uri: String,
    pub key: PublicKey,
    /// Set if the reason is that it is a contact, and not that it is followed.
    pub reader: Option<KeyId>,
    /// When this last changed.
    pub at: Timestamp,
    pub is_current: bool,
}

/// Of the records about one profile, the latest holds.
#[derive(Serialize, Deserialize)]
struct Record {
    at: Timestamp,
    profile: Followed,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum State {
    Followed,
    Unfollowed,
    /// It has a new address, and is in the feed or not as before.
    Moved,
}

/// The profiles of the feed: contacts and followed ones, less those that were unfollowed.
pub fn followed(vault: &Vault) -> Result<Vec<Followed>, Error> {
    let known = known(vault)?.into_iter();
    Ok(known.filter_map(|(profile, is_followed)| is_followed.then_some(profile)).collect())
}

/// The profiles whose keys are pinned: those of the feed, and all contacts.
pub fn pinned(vault: &Vault) -> Result<Vec<Followed>, Error> {
    let known = known(vault)?.into_iter();
    let known = known.filter(|(profile, is_followed)| *is_followed || profile.package.is_some());
    Ok(known.map(|(profile, _)| profile).collect())
}

/// All who were ever followed, and all to whom a connection is offered, each at its latest address.
pub fn acquaintances(vault: &Vault) -> Result<Vec<Acquaintance>, Error> {
    let mut all = Vec::<Acquaintance>::new();
    for Record { at, profile: Followed { uri, key, package, .. }, state } in events(vault)? {
        let (Some(key), None) = (key, package) else { continue };
        let earlier = all.iter().position(|it| it.key.is_same_key(&key)).map(|at| all.remove(at));
        let is_current = state == State::Followed
            || (state == State::Moved && earlier.is_some_and(|it| it.is_current));
        all.push(Acquaintance { uri, key, reader: None, at, is_current });
    }
    let keyring = vault.keyring()?;
    let contacts = keyring.contacts().filter(|(_, contact)| contact.exchanges().next().is_some());
    let contacts: Vec<_> = contacts
        .filter_map(|(_, contact)| {
            let Terms { reader, made, peer, .. } = contact.terms().clone();
            let later = all.iter().find(|it| it.key.is_same_key(&peer.key) && it.at > made);
            let (uri, at) =
                later.map(|it| (it.uri.clone(), it.at)).or(peer.uri.map(|uri| (uri, made)))?;
            Some(Acquaintance { uri, key: peer.key, reader: Some(reader), at, is_current: true })
        })
        .collect();
    all.extend(contacts);
    Ok(all)
}

pub fn follow(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Followed, now)
}

pub fn unfollow(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Unfollowed, now)
}

/// Keeps the new address of `profile`.
pub fn note_move(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Moved, now)
}

fn note(vault: &Vault, profile: &Followed, state: State, now: Timestamp) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    // After every record so far, even one from a clock that is ahead.
    let at = events(vault)?.last().map_or(now, |last| now.max(last.at.plus_millis(1)));
    Ok(records(vault).append(&lock, &Record { at, profile: profile.clone(), state })?)
}

fn known(vault: &Vault) -> Result<Vec<(Followed, bool)>, Error> {
    let mut known = Vec::<(Followed, bool)>::new();
    for Record { mut profile, state, .. } in events(vault)? {
        let earlier = known.iter().position(|(it, _)| it.is(&profile)).map(|at| known.remove(at));
        let was_followed = earlier.as_ref().is_some_and(|(_, is_followed)| *is_followed);
        profile.package = profile.package.or(earlier.and_then(|(it, _)| it.package));
        known.push((profile, state == State::Followed || (state == State::Moved && was_followed)));
    }
    Ok(known)
}

/// Oldest first. A connection counts as following from the time that it was offered.
fn events(vault: &Vault) -> Result<Vec<Record>, Error> {
    let mut events: Vec<Record> = records(vault).load()?.into_iter().map(|it| it.record).collect();
    events.extend(vault.keyring()?.contacts().filter_map(|(reader, contact)| {
        let terms = contact.terms();
        let profile = Followed {
            name: reader.name().into(),
            uri: terms.peer.uri.clone()?,
            key: Some(terms.peer.key.clone()),
            package: Some(contact.package()?.clone()),
        };
        Some(Record { at: terms.made, profile, state: State::Followed })
    }));
    events.sort_by_key(|event| event.at);
    Ok(events)
}

/// Writes the records into `to`, with one more for each contact, who is then only followed.
pub fn copy_following(vault: &Vault, to: &Records, lock: &Lock) -> Result<(), Error> {
    Ok(events(vault)?.iter().try_for_each(|event| to.append(lock, event))?)
}

fn records(vault: &Vault) -> Records {
    Records::new(vault.folder().content().join("following"), vault.secret())
}
