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

    /// What stands for it in local state and in the ids of its posts: its key, which outlasts a move,
    /// or failing that its address.
    pub fn identity(&self) -> String {
        match &self.key {
            Some(key) => spxp::base64url::encode(key.as_bytes()),
            None => self.uri.clone(),
        }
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

impl State {
    fn is_followed_after(self, was_followed: bool) -> bool {
        match self {
            Self::Followed => true,
            Self::Unfollowed => false,
            Self::Moved => was_followed,
        }
    }
}

/// The profiles of the feed: contacts and followed ones, less those that were unfollowed.
pub fn followed(vault: &Vault) -> Result<Vec<Followed>, Error> {
    let known = latest(events(vault)?).into_iter();
    Ok(known.filter_map(|(profile, is_followed)| is_followed.then_some(profile)).collect())
}

/// The profiles whose keys are pinned: those of the feed, and all contacts.
pub fn pinned(vault: &Vault) -> Result<Vec<Followed>, Error> {
    let known = latest(events(vault)?).into_iter();
    let known = known.filter(|(profile, is_followed)| *is_followed || profile.package.is_some());
    Ok(known.map(|(profile, _)| profile).collect())
}

/// All who were ever followed, and all to whom a connection is offered, each at its latest address.
pub fn acquaintances(vault: &Vault) -> Result<Vec<Acquaintance>, Error> {
    let mut all = ever_followed(events(vault)?);
    let keyring = vault.keyring()?;
    let contacts: Vec<_> = keyring
        .contacts()
        .filter(|(_, contact)| contact.exchanges().next().is_some())
        .filter_map(|(_, contact)| as_acquaintance(contact.terms(), &all))
        .collect();
    all.extend(contacts);
    Ok(all)
}

/// The profiles with a key that `events` tell of, apart from their being contacts.
fn ever_followed(events: Vec<Record>) -> Vec<Acquaintance> {
    let mut all = Vec::<Acquaintance>::new();
    for Record { at, profile, state } in events {
        let Followed { uri, key: Some(key), package: None, .. } = profile else { continue };
        let earlier = all.iter().position(|known| known.key.is_same_key(&key));
        let was_followed = earlier.is_some_and(|index| all.remove(index).is_current);
        let is_current = state.is_followed_after(was_followed);
        all.push(Acquaintance { uri, key, reader: None, at, is_current });
    }
    all
}

/// A contact at the address in their `terms`, or at a later one that `followed` has for their key.
fn as_acquaintance(terms: &Terms, followed: &[Acquaintance]) -> Option<Acquaintance> {
    let key = terms.peer.key.clone();
    let later = followed.iter().find(|known| known.key.is_same_key(&key) && known.at > terms.made);
    let (uri, at) = match later {
        Some(later) => (later.uri.clone(), later.at),
        None => (terms.peer.uri.clone()?, terms.made),
    };
    Some(Acquaintance { uri, key, reader: Some(terms.reader.clone()), at, is_current: true })
}

/// Puts `profile` into the feed, and pins its key.
pub fn follow(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Followed, now)
}

/// Takes `profile` out of the feed.
pub fn unfollow(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Unfollowed, now)
}

/// Keeps the new address of `profile`.
pub fn note_move(vault: &Vault, profile: &Followed, now: Timestamp) -> Result<(), Error> {
    note(vault, profile, State::Moved, now)
}

fn note(vault: &Vault, profile: &Followed, state: State, now: Timestamp) -> Result<(), Error> {
    let lock = vault.lock_to_change()?;
    // Date the record after all others, because one of them may be from a clock that is ahead.
    let at = events(vault)?.last().map_or(now, |last| now.max(last.at.plus_millis(1)));
    Ok(records(vault).append(&lock, &Record { at, profile: profile.clone(), state })?)
}

/// Each profile as the last of its `events` left it, and whether it is in the feed.
fn latest(events: Vec<Record>) -> Vec<(Followed, bool)> {
    let mut latest = Vec::<(Followed, bool)>::new();
    for Record { mut profile, state, .. } in events {
        let mut was_followed = false;
        if let Some(index) = latest.iter().position(|(known, _)| known.is(&profile)) {
            let (earlier, is_followed) = latest.remove(index);
            profile.package = profile.package.or(earlier.package);
            was_followed = is_followed;
        }
        latest.push((profile, state.is_followed_after(was_followed)));
    }
    latest
}

/// Oldest first. A connection counts as following from the time that it was offered.
fn events(vault: &Vault) -> Result<Vec<Record>, Error> {
    let mut events: Vec<Record> =
        records(vault).load()?.into_iter().map(|stored| stored.record).collect();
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

#[cfg(test)]
mod tests {
    use spxp::SigningKey;

    use super::*;

    /// Whether Bob is in the feed after `events`, and at which address.
    fn bob_after(events: &[(State, &str)]) -> (bool, String) {
        let key = SigningKey::from_seed(String::from("bob").into(), &[7; 32]).public_key();
        let record = |&(state, uri): &(State, &str)| {
            let key = Some(key.clone());
            let profile = Followed { name: "Bob".into(), uri: uri.into(), key, package: None };
            Record { at: Timestamp::MIN, profile, state }
        };
        let [(bob, is_followed)] = latest(events.iter().map(record).collect()).try_into().unwrap();
        (is_followed, bob.uri)
    }

    #[test]
    fn followed_profile_stays_in_the_feed_when_it_moves() {
        let events = [(State::Followed, "old"), (State::Moved, "new")];
        assert_eq!(bob_after(&events), (true, "new".into()));
    }

    #[test]
    fn move_does_not_undo_an_unfollow() {
        let events = [(State::Followed, "old"), (State::Unfollowed, "old"), (State::Moved, "new")];
        assert_eq!(bob_after(&events), (false, "new".into()));
    }
}
