//! All that the device knows of one chat, but for its keys and its events. It is stored as JSON, so
//! the names of the fields are fixed.

use std::collections::VecDeque;

use maep::chat::ChatId;
use maep::{PeerId, Timestamp};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::people::People;
use crate::person::Person;
use crate::standing::Standing;

/// How many former members are remembered, so that their messages keep their names.
const MOST_FORMER: usize = 256;

/// A chat's row in the store. Unlike its id, this stays the same when the chat is started anew.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Number(pub(crate) i64);

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chat {
    #[serde(skip)]
    pub number: Number,
    /// No other chat on this device has it.
    pub name: String,
    pub id: ChatId,
    /// The site of the edge that orders its messages.
    pub home: String,
    pub standing: Standing,
    pub epoch: u64,
    /// The owner is one of them. One who has left is not, even before a commit has removed them.
    pub members: People,
    pub(crate) former_members: People,
    /// The groups that it was in before it was started anew.
    pub(crate) former_groups: Vec<Position>,
    /// The keys that the owner had before their secret was replaced.
    pub(crate) former_keys: Vec<PeerId>,
    /// The place in the home edge's log at which this device joined. For its founder it is 0.
    pub(crate) joined_at: u64,
    /// The place of the last entry that this device has stored.
    pub(crate) cursor: u64,
    /// How many events it has had.
    pub events: i64,
    /// Who sent the invalid commit, by the home edge's word.
    pub(crate) culprit: Option<PeerId>,
    /// Whether someone who has left still has the keys. No text is sent until that has changed.
    pub(crate) has_leaver: bool,
    /// Whether the last event is of a message that did not open. It stands for those that follow too.
    pub(crate) ends_unreadable: bool,
    /// When this device's own keys were last replaced. With 0, that is due.
    pub(crate) refreshed_at: i64,
    pub(crate) changes: VecDeque<Change>,
    pub(crate) texts: VecDeque<Queued>,
    pub(crate) welcomes: Vec<Welcome>,
}

/// How far a device has come in the log of one group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) chat: ChatId,
    pub(crate) after: u64,
}

/// A commit that the owner wants. It is made anew for as long as others' commits come first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Change {
    pub(crate) adds: Vec<Joiner>,
    pub(crate) removes: Vec<PeerId>,
    /// Whether it is wanted for its new keys alone, even if it changes no member.
    pub(crate) is_refresh: bool,
    pub(crate) sealed: Option<SealedCommit>,
}

/// Someone to be added.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Joiner {
    pub(crate) peer: PeerId,
    /// Where their key package came from, and their invitation goes.
    pub(crate) site: String,
    pub(crate) key_package: String,
}

/// A commit for the present epoch. Every attempt sends these same bytes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SealedCommit {
    pub(crate) message: String,
    pub(crate) members: Vec<PeerId>,
    pub(crate) welcome: Option<Welcome>,
}

/// The MLS `Welcome` of a commit, with those who have not been given it yet.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Welcome {
    pub(crate) message: String,
    /// The place of the commit, once it has one.
    pub(crate) after: u64,
    pub(crate) made_at: i64,
    pub(crate) to: Vec<Person>,
}

/// A message of the owner's that is not in the log yet.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Queued {
    pub(crate) content: Content,
    /// Its ciphertext for the present epoch.
    pub(crate) sealed: Option<String>,
}

/// The plaintext of an application message.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Content {
    pub(crate) text: String,
    pub(crate) sent_at: Timestamp,
}

impl Chat {
    /// A chat that has no members, and no row in the store yet.
    pub(crate) fn new(name: String, id: ChatId, home: String) -> Self {
        Self {
            number: Number::default(),
            name,
            id,
            home,
            standing: Standing::Active,
            epoch: 0,
            members: People::default(),
            former_members: People::default(),
            former_groups: Vec::new(),
            former_keys: Vec::new(),
            joined_at: 0,
            cursor: 0,
            events: 0,
            culprit: None,
            has_leaver: false,
            ends_unreadable: false,
            refreshed_at: 0,
            changes: VecDeque::new(),
            texts: VecDeque::new(),
            welcomes: Vec::new(),
        }
    }

    pub fn is_active(&self) -> bool {
        self.standing == Standing::Active
    }

    /// Fails with the way on, unless this device takes part.
    pub fn require_active(&self, own_site: Option<&str>) -> Result<()> {
        self.standing
            .explanation(&self.name, own_site)
            .map_or(Ok(()), |why| Err(Error::Stopped(why)))
    }

    pub fn has_member(&self, peer: &PeerId) -> bool {
        self.members.iter().any(|member| member.peer == *peer)
    }

    /// Whether `peer` is a member, as far as the device knows, and has sent no invalid commit.
    pub(crate) fn trusts(&self, peer: &PeerId) -> bool {
        self.standing.is_member() && self.has_member(peer) && self.culprit != Some(*peer)
    }

    /// How many messages of the owner's wait for the home edge.
    pub fn queued(&self) -> usize {
        self.texts.len()
    }

    /// Whether `peer` is queued to be added, or has been added and waits for the invitation.
    pub fn is_adding(&self, peer: &PeerId) -> bool {
        self.joiners().any(|joiner| joiner.peer == *peer)
            || self.welcomes.iter().flat_map(|welcome| &welcome.to).any(|to| to.peer == *peer)
    }

    pub fn has_invitations_to_deliver(&self) -> bool {
        !self.welcomes.is_empty()
    }

    /// Whether the owner has started it, and its first commit or invitations are still to go out.
    pub fn is_being_founded(&self) -> bool {
        self.cursor == 0 || self.welcomes.iter().any(|welcome| welcome.after == 1)
    }

    pub(crate) fn position(&self) -> Position {
        Position { chat: self.id, after: self.cursor }
    }

    pub(crate) fn joiners(&self) -> impl Iterator<Item = &Joiner> {
        self.changes.iter().flat_map(|change| &change.adds)
    }

    /// Whether it has something to offer its home edge.
    pub(crate) fn has_offer(&self) -> bool {
        self.has_leaver || !self.changes.is_empty() || !self.texts.is_empty()
    }

    /// The members, and then those who were.
    pub(crate) fn people(&self) -> impl Iterator<Item = &Person> {
        self.members.iter().chain(self.former_members.iter())
    }

    /// Takes the members from the group's tree, and keeps what their profiles have said.
    pub(crate) fn set_members(&mut self, mut members: Vec<Person>) {
        for member in &mut members {
            let is_same = |known: &&Person| known.peer == member.peer && known.site == member.site;
            if let Some(known) = self.people().find(is_same) {
                member.proof = known.proof.clone();
            }
        }
        let before = std::mem::replace(&mut self.members, members.into());
        let mut former = [&*self.former_members, &*before].concat();
        former.retain(|person| !self.has_member(&person.peer));
        former.drain(..former.len().saturating_sub(MOST_FORMER));
        self.former_members = former.into();
    }

    /// Drops what was sealed for an epoch that is over, so that it is sealed again.
    pub(crate) fn unseal(&mut self) {
        self.changes.iter_mut().for_each(|change| change.sealed = None);
        self.texts.iter_mut().for_each(|queued| queued.sealed = None);
    }

    /// Goes on in another MLS group, or with another leaf of this one, from the place `joined_at`.
    /// The name, the events and all that is queued stay, so a removal still goes before any message.
    pub(crate) fn go_on_in(&mut self, id: ChatId, home: String, joined_at: u64) {
        if id != self.id {
            self.former_groups.push(self.position());
            self.welcomes.clear();
        }
        self.id = id;
        self.home = home;
        self.standing = Standing::Active;
        self.joined_at = joined_at;
        self.cursor = joined_at;
        self.culprit = None;
        self.has_leaver = false;
        self.unseal();
    }
}
