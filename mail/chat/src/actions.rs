//! What the owner does in a chat. Each action is only queued, and [`crate::sync`] sends it.
//!
//! A command that was killed can be repeated: what it had queued is not queued again.

use maep::chat::{ChatId, Claimed, KEY_PACKAGES, MOST_MEMBERS};
use maep::mailbox::Claim;
use maep::{Bytes, Code, PeerId};
use signpost_client::random;
use signpost_mail::{Transaction, contacts};

use crate::chat::{Change, Chat, Content, Joiner, Number, Position, Queued};
use crate::device::{Device, in_parallel};
use crate::error::{Error, Result};
use crate::events::{self, Happening};
use crate::limits::{MAX_TEXT, MOST_QUEUED};
use crate::mls::{Charter, Group};
use crate::network::Failure;
use crate::offering::Offer;
use crate::standing::Standing;
use crate::{name, records};

/// The same text within this time, while it is still queued, is the same command run again.
const REPEATED_WITHIN: i64 = 10 * 60 * 1000;

/// Someone whom the owner wants in a chat.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Candidate {
    /// Their profile key, as the owner knows it.
    pub peer: PeerId,
    pub site: String,
}

/// Starts a chat, with the owner's edge as its home.
pub fn start(device: Device<'_>, name: &str, candidates: &[Candidate]) -> Result<Number> {
    let home = device.store.site().ok_or(Error::NoEdge)?;
    let name = name::clean(name).filter(|clean| clean == name.trim()).ok_or(Error::InvalidName)?;
    if let Some(chat) = device.chat_called(&name)?.filter(Chat::is_active) {
        let is_in =
            |Candidate { peer, .. }: &Candidate| chat.has_member(peer) || chat.is_adding(peer);
        let is_repeat = chat.joined_at == 0
            && candidates.iter().all(is_in)
            && chat.members.len() + chat.joiners().count() == candidates.len() + 1;
        return if is_repeat { Ok(chat.number) } else { Err(Error::NameTaken(chat.name)) };
    }
    check_room(candidates.len() + 1)?;
    let joiners = claim_all(device, candidates)?.into_iter().collect::<Result<_>>()?;
    device.store.try_transact(|transaction| {
        if let Some(mut namesake) = records::called(transaction, &name)? {
            if namesake.is_active() {
                return Err(Error::NameTaken(namesake.name));
            }
            namesake.name = records::free_name(transaction, &name)?;
            records::save(transaction, &namesake)?;
        }
        let mut chat = records::create(transaction, name, new_id(), home.into())?;
        found(transaction, &mut chat, None, joiners)?;
        records::save(transaction, &chat)?;
        Ok(chat.number)
    })
}

/// Starts a chat anew at the owner's edge, with all its members but one who sent an invalid commit.
/// Returns why any others could not be added.
pub fn restart(device: Device<'_>, number: Number) -> Result<Vec<Error>> {
    let home = device.store.site().ok_or(Error::NoEdge)?;
    let candidates = device.update(number, |transaction, chat| {
        if !chat.standing.is_member() {
            chat.require_active(transaction.site)?;
        }
        members_to_keep(transaction, chat)
    })?;
    let mut joiners = Vec::new();
    let mut left_out = Vec::new();
    for claimed in claim_all(device, &candidates)? {
        match claimed {
            Ok(joiner) => joiners.push(joiner),
            Err(error) => left_out.push(error),
        }
    }
    // Most likely, it is this device that is offline.
    if joiners.is_empty() && !left_out.is_empty() {
        return Err(left_out.remove(0));
    }
    device.update(number, |transaction, chat| {
        // The members know nothing of a group whose first commit was never taken.
        let former = chat.former_groups.last().filter(|_| chat.cursor == 0);
        let replaced = former.copied().unwrap_or(chat.position());
        chat.go_on_in(new_id(), home.into(), 0);
        chat.changes.clear();
        found(transaction, chat, Some(replaced), joiners)
    })?;
    Ok(left_out)
}

/// Adds `candidates`. One who is a member already gets a new leaf, for a new device or after missed
/// commits. One who has the address of a member takes their place, as after a new secret.
pub fn add(device: Device<'_>, number: Number, candidates: &[Candidate]) -> Result<()> {
    let chat = device.chat(number)?;
    chat.require_active(device.store.site())?;
    let mut candidates = candidates.to_vec();
    candidates.retain(|candidate| !chat.is_adding(&candidate.peer));
    let mut removes = Vec::new();
    for member in chat.members.iter().filter(|member| member.peer != device.store.peer()) {
        if candidates.iter().any(|new| new.peer == member.peer || new.site == member.site) {
            removes.push(member.peer);
        }
    }
    check_room(chat.members.len() - removes.len() + chat.joiners().count() + candidates.len())?;
    let adds = claim_all(device, &candidates)?.into_iter().collect::<Result<_>>()?;
    queue_change(device, number, Change { adds, removes, ..Change::default() })
}

/// Removes `members`, of whom the owner cannot be one.
pub fn remove(device: Device<'_>, number: Number, members: &[PeerId]) -> Result<()> {
    let removes = members.iter().copied().filter(|peer| *peer != device.store.peer()).collect();
    queue_change(device, number, Change { removes, ..Change::default() })
}

/// Queues `text`, and seals it if it is next. [`crate::sync::exchange_from`] can go on from there.
pub fn write(device: Device<'_>, number: Number, text: &str) -> Result<Offer> {
    if text.len() > MAX_TEXT {
        return Err(Error::TooLong);
    }
    device.update(number, |transaction, chat| {
        chat.require_active(transaction.site)?;
        let is_same = |Queued { content, .. }: &Queued| {
            content.text == text
                && content.sent_at.as_millisecond() > transaction.millis() - REPEATED_WITHIN
        };
        if !chat.texts.back().is_some_and(is_same) {
            if chat.texts.len() >= MOST_QUEUED {
                return Err(Error::TooManyQueued);
            }
            let content = Content { text: text.into(), sent_at: transaction.now };
            chat.texts.push_back(Queued { content, sealed: None });
        }
        Offer::next(transaction, chat)
    })
}

/// Destroys the chat's keys at once. Its messages stay on the device.
pub fn leave(device: Device<'_>, number: Number) -> Result<()> {
    device.update(number, |transaction, chat| match chat.standing {
        Standing::Leaving { .. } | Standing::Left => Ok(()),
        Standing::Removed | Standing::KeyChanged => {
            records::stop(transaction, chat, Standing::Left)
        }
        _ => records::stop(transaction, chat, Standing::Leaving { since: transaction.millis() }),
    })
}

/// Deletes all that the device has of a chat.
pub fn forget(device: Device<'_>, number: Number) -> Result<()> {
    device.store.try_transact(|transaction| records::delete(transaction, number))
}

pub(crate) fn queue_change(device: Device<'_>, number: Number, change: Change) -> Result<()> {
    device.update(number, |transaction, chat| {
        chat.require_active(transaction.site)?;
        chat.changes.push_back(change);
        Ok(())
    })
}

/// Gives `chat` a new group, and queues its first commit. With that, the home edge learns of it.
fn found(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    replaces: Option<Position>,
    adds: Vec<Joiner>,
) -> Result<()> {
    let charter = Charter { name: chat.name.clone(), home: chat.home.clone(), replaces };
    let group = Group::create(transaction.identity, chat.id, &charter)?;
    chat.epoch = group.epoch();
    chat.set_members(group.members()?);
    chat.changes.push_back(Change { adds, is_refresh: true, ..Change::default() });
    group.save(transaction, chat.number)?;
    let happening = if replaces.is_some() { Happening::Restarted } else { Happening::Started };
    events::add(transaction, chat, transaction.identity.into(), happening)
}

/// Those who would be the owner's fellow members once all queued changes were made.
fn members_to_keep(transaction: &Transaction<'_>, chat: &Chat) -> Result<Vec<Candidate>> {
    let mut kept: Vec<_> = chat
        .members
        .iter()
        .filter(|member| {
            member.peer != transaction.identity.into() && Some(member.peer) != chat.culprit
        })
        .map(|member| Candidate { peer: member.peer, site: member.site.clone() })
        .collect();
    for Change { adds, removes, .. } in &chat.changes {
        kept.retain(|old| {
            !removes.contains(&old.peer) && adds.iter().all(|new| new.peer != old.peer)
        });
        kept.extend(adds.iter().map(|new| Candidate { peer: new.peer, site: new.site.clone() }));
    }
    for candidate in &mut kept {
        // They may have moved since they joined.
        let contact = contacts::get(transaction, &candidate.peer)?;
        if let Some(site) = contact.site.filter(|_| contact.uri.is_some()) {
            candidate.site = site;
        }
    }
    Ok(kept)
}

/// Asks the edge of each candidate for a key package.
fn claim_all(device: Device<'_>, candidates: &[Candidate]) -> Result<Vec<Result<Joiner>>> {
    let (now, nonce) =
        device.store.transact(|transaction| Ok((transaction.now, transaction.random_id())))?;
    Ok(in_parallel(candidates, |Candidate { peer, site }| {
        let refuse = |reason| Error::NoKeyPackage { address: site.clone(), reason };
        let claim = Claim {
            from_peer_id: device.store.peer(),
            to_peer_id: *peer,
            created_at: now,
            nonce: nonce.clone(),
        };
        let Claimed { key_package } = device
            .post(site, KEY_PACKAGES, claim.sign(device.store.identity()))
            .map_err(|failure| refuse(explain(&failure)))?;
        let joiner = Joiner { peer: *peer, site: site.clone(), key_package };
        Group::try_out(&joiner, now).map_err(|error| refuse(error.to_string()))?;
        Ok(joiner)
    }))
}

fn explain(failure: &Failure) -> String {
    match failure {
        Failure::Refused(error) if error.code == Code::PrekeyExhausted => {
            "they have published no key package yet, which their next `signpost inbox` does".into()
        }
        Failure::Refused(error) if error.code == Code::PeerIdMismatch => {
            "the profile there has another key now".into()
        }
        other => other.to_string(),
    }
}

fn check_room(members: usize) -> Result<()> {
    if members > MOST_MEMBERS { Err(Error::TooManyMembers) } else { Ok(()) }
}

fn new_id() -> ChatId {
    ChatId(Bytes(random::bytes()))
}
