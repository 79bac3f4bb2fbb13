//! `content/following/`: the profiles in the owner's feed, and the keys that they are known by.

use serde::{Deserialize, Serialize};
use spxp::connect::Package;
use spxp::{KeyId, PublicKey, Timestamp};

use super::Social;
use crate::Error;
use crate::project::Lock;
use crate::records::Records;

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

impl Social<'_> {
    /// The profiles of the feed: contacts and followed ones, less those that were unfollowed.
    pub fn followed(self) -> Result<Vec<Followed>, Error> {
        let known = self.known()?.into_iter();
        Ok(known.filter_map(|(profile, is_followed)| is_followed.then_some(profile)).collect())
    }

    /// The profiles whose keys are pinned: those of the feed, and all contacts.
    pub fn pinned(self) -> Result<Vec<Followed>, Error> {
        let known = self.known()?.into_iter();
        let known =
            known.filter(|(profile, is_followed)| *is_followed || profile.package.is_some());
        Ok(known.map(|(profile, _)| profile).collect())
    }

    /// All who were ever followed, and all to whom a connection is offered, each at its latest address.
    pub fn acquaintances(self) -> Result<Vec<Acquaintance>, Error> {
        let mut all = Vec::<Acquaintance>::new();
        for Record { at, profile: Followed { uri, key, package, .. }, state } in self.events()? {
            let (Some(key), None) = (key, package) else { continue };
            let earlier =
                all.iter().position(|it| it.key.is_same_key(&key)).map(|at| all.remove(at));
            let is_current = state == State::Followed
                || (state == State::Moved && earlier.is_some_and(|it| it.is_current));
            all.push(Acquaintance { uri, key, reader: None, at, is_current });
        }
        let contacts = self
            .contacts()?
            .into_iter()
            .filter(|(_, contact)| contact.exchanges().next().is_some());
        let contacts: Vec<_> = contacts
            .filter_map(|(_, contact)| {
                let super::Terms { reader, made, peer, .. } = contact.terms().clone();
                let later = all.iter().find(|it| it.key.is_same_key(&peer.key) && it.at > made);
                let (uri, at) =
                    later.map(|it| (it.uri.clone(), it.at)).or(peer.uri.map(|uri| (uri, made)))?;
                Some(Acquaintance {
                    uri,
                    key: peer.key,
                    reader: Some(reader),
                    at,
                    is_current: true,
                })
            })
            .collect();
        all.extend(contacts);
        Ok(all)
    }

    pub fn follow(self, profile: &Followed, now: Timestamp) -> Result<(), Error> {
        self.note(profile, State::Followed, now)
    }

    pub fn unfollow(self, profile: &Followed, now: Timestamp) -> Result<(), Error> {
        self.note(profile, State::Unfollowed, now)
    }

    /// Keeps the new address of `profile`.
    pub fn note_move(self, profile: &Followed, now: Timestamp) -> Result<(), Error> {
        self.note(profile, State::Moved, now)
    }

    fn note(self, profile: &Followed, state: State, now: Timestamp) -> Result<(), Error> {
        let lock = self.owner.lock_to_change()?;
        // After every record so far, even one from a clock that is ahead.
        let at = self.events()?.last().map_or(now, |last| now.max(last.at.plus_millis(1)));
        Ok(self.records().append(&lock, &Record { at, profile: profile.clone(), state })?)
    }

    fn known(self) -> Result<Vec<(Followed, bool)>, Error> {
        let mut known = Vec::<(Followed, bool)>::new();
        for Record { mut profile, state, .. } in self.events()? {
            let earlier =
                known.iter().position(|(it, _)| it.is(&profile)).map(|at| known.remove(at));
            let was_followed = earlier.as_ref().is_some_and(|(_, is_followed)| *is_followed);
            profile.package = profile.package.or(earlier.and_then(|(it, _)| it.package));
            known.push((
                profile,
                state == State::Followed || (state == State::Moved && was_followed),
            ));
        }
        Ok(known)
    }

    /// Oldest first. A connection counts as following from the time that it was offered.
    fn events(self) -> Result<Vec<Record>, Error> {
        let mut events: Vec<Record> =
            self.records().load()?.into_iter().map(|it| it.record).collect();
        events.extend(self.contacts()?.into_iter().filter_map(|(reader, contact)| {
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
    pub(crate) fn copy_following(self, to: &Records, lock: &Lock) -> Result<(), Error> {
        Ok(self.events()?.iter().try_for_each(|event| to.append(lock, event))?)
    }

    fn records(self) -> Records {
        Records::new(self.owner.project().content().join("following"), self.owner.secret())
    }
}
