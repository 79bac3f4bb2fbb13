//! Chats, their events and invitations as the owner is shown them.
//!
//! Anyone can put any address into their leaf. So a person has a name only if the owner knows their
//! key, or the profile at that address has it. Otherwise they are shown by the key itself.

use std::collections::HashMap;

use maep::{PeerId, Timestamp};
use signpost_mail::{Store, Transaction, contacts};

use crate::chat::{Chat, Number};
use crate::error::Result;
use crate::events::{self, Happening, Row};
use crate::person::{Person, Proof};
use crate::{invitations, records};

/// A person, with all that the device can vouch for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Named {
    pub peer: PeerId,
    /// Their site. Unless they are verified, that is only what they say.
    pub site: Option<String>,
    pub trust: Trust,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Trust {
    Owner,
    /// The owner knows their key, by this name.
    Contact(String),
    /// The profile at their site has their key, and this name.
    Verified(String),
    /// Their site could not be asked.
    Unverified,
    /// The profile at their site has another key.
    Refuted,
}

/// A chat, with its members.
#[derive(Debug)]
pub struct ListedChat {
    pub chat: Chat,
    pub members: Vec<Named>,
    /// How many of its events have not been shown.
    pub unseen: u32,
    /// Why the device takes no part in it, and the way on.
    pub problem: Option<String>,
}

#[derive(Debug)]
pub struct ListedEvent {
    chat: Number,
    number: i64,
    /// It is the same for as long as the device keeps the event.
    pub id: String,
    pub chat_name: String,
    pub by: Named,
    pub at: Timestamp,
    pub happening: Happening,
    /// Those who were added or removed.
    pub members: Vec<Named>,
    /// If the chat stopped here: why, and the way on.
    pub problem: Option<String>,
    pub is_seen: bool,
}

/// An invitation that waits for the owner.
#[derive(Debug)]
pub struct ListedInvitation {
    pub id: String,
    pub chat_name: String,
    pub from: Named,
    pub members: usize,
    /// Whether it would take the place of the owner's chat of that name.
    pub is_restart: bool,
}

/// Which events to list.
#[derive(Debug, Clone, Copy)]
pub enum Filter {
    All,
    Unseen,
    Of(Number),
}

pub fn chat(store: &Store, number: Number) -> Result<ListedChat> {
    store.try_transact(|transaction| {
        let chat = records::get(transaction, number)?;
        let members = chat.members.iter().map(|member| named_in(transaction, &chat, member.peer));
        let members = members.collect::<Result<_>>()?;
        let problem = chat.standing.explanation(&chat.name, transaction.site);
        Ok(ListedChat {
            members,
            problem,
            unseen: events::count_unseen(transaction, number)?,
            chat,
        })
    })
}

/// Those who were in a chat, and are no more.
pub fn former_members(store: &Store, number: Number) -> Result<Vec<Named>> {
    store.try_transact(|transaction| {
        let former = records::get(transaction, number)?.former_members;
        former.iter().map(|person| named(transaction, person.peer, Some(person))).collect()
    })
}

/// The events that pass `filter`, chat by chat, in the order that all members have.
pub fn events(store: &Store, filter: Filter) -> Result<Vec<ListedEvent>> {
    store.try_transact(|transaction| {
        let rows = match filter {
            Filter::All => events::all(transaction)?,
            Filter::Unseen => events::unseen(transaction)?,
            Filter::Of(number) => events::of_chat(transaction, number)?,
        };
        let mut listed = Vec::with_capacity(rows.len());
        for rows in rows.chunk_by(|one, other| one.chat == other.chat) {
            let chat = records::get(transaction, rows[0].chat)?;
            let mut names = HashMap::new();
            let mut name = |peer: &PeerId| -> Result<Named> {
                if !names.contains_key(peer) {
                    names.insert(*peer, named_in(transaction, &chat, *peer)?);
                }
                Ok(names[peer].clone())
            };
            for Row { number, is_seen, event, .. } in rows {
                let members = match &event.happening {
                    Happening::Added { members } | Happening::Removed { members } => &members[..],
                    _ => &[],
                };
                let problem = match event.happening {
                    Happening::Stopped { standing } => {
                        standing.explanation(&chat.name, transaction.site)
                    }
                    _ => None,
                };
                listed.push(ListedEvent {
                    chat: chat.number,
                    number: *number,
                    id: format!("chat-{}-{number}", chat.number.0),
                    chat_name: chat.name.clone(),
                    by: name(&event.by)?,
                    at: event.at,
                    happening: event.happening.clone(),
                    members: members.iter().map(&mut name).collect::<Result<_>>()?,
                    problem,
                    is_seen: *is_seen,
                });
            }
        }
        Ok(listed)
    })
}

pub fn mark_seen(store: &Store, shown: &[ListedEvent]) -> Result<()> {
    store.try_transact(|transaction| {
        let mut unseen = shown.iter().filter(|event| !event.is_seen);
        unseen.try_for_each(|event| events::mark_seen(transaction, event.chat, event.number))
    })
}

pub fn invitations(store: &Store) -> Result<Vec<ListedInvitation>> {
    store.try_transact(|transaction| {
        let mut listed = Vec::new();
        for (id, preview) in invitations::waiting(transaction)? {
            let from = named(transaction, preview.from.peer, Some(&preview.from))?;
            listed.push(ListedInvitation {
                id,
                chat_name: preview.name,
                from,
                members: preview.members,
                is_restart: preview.is_restart,
            });
        }
        Ok(listed)
    })
}

fn named_in(transaction: &Transaction<'_>, chat: &Chat, peer: PeerId) -> Result<Named> {
    // A former key may have leaked. If it is back in the chat, it is not the owner who has it.
    let was_own =
        chat.former_keys.contains(&peer) && chat.people().all(|person| person.peer != peer);
    if peer == transaction.identity.into() || was_own {
        return Ok(Named { peer, site: transaction.site.map(String::from), trust: Trust::Owner });
    }
    named(transaction, peer, chat.people().find(|person| person.peer == peer))
}

fn named(transaction: &Transaction<'_>, peer: PeerId, person: Option<&Person>) -> Result<Named> {
    let contact = contacts::get(transaction, &peer)?;
    if contact.is_known() {
        return Ok(Named { peer, trust: Trust::Contact(contact.label()), site: contact.site });
    }
    let trust = match person.map(|person| &person.proof) {
        Some(Proof::Confirmed { name }) => Trust::Verified(name.clone()),
        Some(Proof::Refuted) => Trust::Refuted,
        Some(Proof::Missing { .. }) | None => Trust::Unverified,
    };
    Ok(Named { peer, site: person.map(|person| person.site.clone()), trust })
}

impl Named {
    /// The name that the owner has for them, or else the one that their profile has.
    pub fn name(&self) -> Option<&str> {
        match &self.trust {
            Trust::Contact(name) | Trust::Verified(name) => Some(name),
            Trust::Owner | Trust::Unverified | Trust::Refuted => None,
        }
    }

    pub fn is_verified(&self) -> bool {
        !matches!(self.trust, Trust::Unverified | Trust::Refuted)
    }

    /// What to call them. Someone who is no contact cannot pass for one, whatever their name.
    pub fn label(&self) -> String {
        let site = self.site.as_deref().unwrap_or("an unknown address");
        match &self.trust {
            Trust::Owner => "you".into(),
            Trust::Contact(name) => name.clone(),
            Trust::Verified(name) => format!("{name} ({site})"),
            Trust::Unverified => format!("{} (NOT verified as {site})", self.peer),
            Trust::Refuted => format!("{} (NOT {site}, which has another key)", self.peer),
        }
    }
}
