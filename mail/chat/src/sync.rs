//! Brings chats up to date: with their home edges, with those who were added, and with the profiles
//! that their members name.

use std::time::{Duration, Instant};

use maep::chat::{Answer, CHATS, Call, INVITATIONS, Invitation, Verdict};
use serde::de::IgnoredAny;
use signpost_mail::{Transaction, contacts};

use crate::chat::{Change, Chat, Number};
use crate::device::{Device, in_parallel};
use crate::error::{Error, Result};
use crate::limits::{DAY, LONGEST_ABSENCE};
use crate::offering::Offer;
use crate::person::{Person, Proof};
use crate::standing::Standing;
use crate::{invitations, receiving, records};

/// So that a home edge cannot hold up the inbox. The next command goes on from where this one got.
const LONGEST_EXCHANGE: Duration = Duration::from_mins(1);
/// A member replaces their keys this often, so that a copy of the old ones stops working.
const REFRESH_AFTER: i64 = 30 * DAY;
/// For how long a device tries to tell a home edge that the owner has left.
const LEAVING_FOR: i64 = 7 * DAY;

/// Does [`update_chat`] for each chat, and takes the invitations. Returns what did not work.
pub fn update_all(device: Device<'_>) -> Result<Vec<Error>> {
    update_chats(device, device.chats()?.iter().map(|chat| chat.number).collect())
}

/// The same for the chats that are `due`, and those that the invitations lead into.
pub fn update_chats(device: Device<'_>, mut due: Vec<Number>) -> Result<Vec<Error>> {
    let mut troubles = Vec::new();
    // Chats come first, since only one that is up to date can tell who may invite to it.
    loop {
        troubles
            .extend(in_parallel(&due, |number| update_chat(device, *number)).into_iter().flatten());
        let settled = invitations::settle(device)?;
        troubles.extend(settled.troubles);
        if settled.joined.is_empty() {
            return Ok(troubles);
        }
        due = settled.joined;
    }
}

/// Catches up, sends what is queued, and does the chat's upkeep. Returns what did not work: no fault
/// of one chat may keep the owner from the others, or from leaving it.
pub fn update_chat(device: Device<'_>, number: Number) -> Vec<Error> {
    let noted = device.update(number, |transaction, chat| {
        note_time(chat, transaction.millis());
        Ok(())
    });
    let mut troubles = Vec::from_iter(noted.and_then(|()| exchange(device, number)).err());
    troubles.extend(deliver_invitations(device, number).unwrap_or_else(|error| vec![error]));
    troubles.extend(prove_members(device, number).err());
    troubles
}

/// Calls the home edge until the device has all its entries, and it has all that was queued. With
/// one message queued and no commit to catch up on, that is one call.
pub fn exchange(device: Device<'_>, number: Number) -> Result<Chat> {
    exchange_from(device, device.update(number, Offer::next)?)
}

/// The same, for a chat whose first call is ready.
pub fn exchange_from(device: Device<'_>, mut offer: Offer) -> Result<Chat> {
    let start = Instant::now();
    let number = offer.chat.number;
    loop {
        let Offer { call, chat: before } = offer;
        let Some(call) = call else { return Ok(before) };
        let gone = |reason: &str| {
            Err(Error::HomeGone { name: before.name.clone(), reason: reason.into() })
        };
        let answer: Answer =
            match device.post(&before.home, CHATS, call.sign(device.store.identity())) {
                Ok(answer) => answer,
                Err(failure) => return gone(&failure.to_string()),
            };
        let chat = take_answer(device, number, &call, &answer)?;

        if !chat.is_active() {
            return Ok(chat);
        }
        if answer.verdict == Verdict::NoChat {
            return gone(&format!("{} no longer has it", before.home));
        }
        if (chat.id, chat.cursor) == (call.chat, call.after) {
            // A message is either taken, or refused for an entry that the device lacked.
            return match answer.verdict {
                Verdict::Full => Err(Error::Full(chat.name)),
                _ if call.message.is_none() && answer.last <= call.after => Ok(chat),
                _ => gone("it does not keep to the protocol"),
            };
        }
        if chat.cursor >= answer.last && !chat.has_offer() {
            return Ok(chat);
        }
        if start.elapsed() > LONGEST_EXCHANGE {
            return gone("catching up has taken a minute, and is not done");
        }
        offer = device.update(number, Offer::next)?;
    }
}

fn take_answer(device: Device<'_>, number: Number, call: &Call, answer: &Answer) -> Result<Chat> {
    device.store.try_transact_with(receiving::durability(call, answer), |transaction| {
        records::update(transaction, number, |transaction, chat| {
            receiving::take_answer(transaction, chat, call, answer)?;
            Ok(chat.clone())
        })
    })
}

/// Hands their invitations to those whom the owner has added. Returns the failures.
pub fn deliver_invitations(device: Device<'_>, number: Number) -> Result<Vec<Error>> {
    let (chat, now) =
        device.update(number, |transaction, chat| Ok((chat.clone(), transaction.now)))?;
    let mut troubles = Vec::new();
    for welcome in &chat.welcomes {
        let outcomes = in_parallel(&welcome.to, |person| {
            let invitation = Invitation {
                from_peer_id: device.store.peer(),
                to_peer_id: person.peer,
                created_at: now,
                chat: chat.id,
                after: welcome.after,
                welcome: welcome.message.clone(),
            };
            device.post::<IgnoredAny>(
                &person.site,
                INVITATIONS,
                invitation.sign(device.store.identity()),
            )
        });
        let mut done = Vec::new();
        for (person, outcome) in welcome.to.iter().zip(outcomes) {
            match outcome {
                Err(failure) if chat.has_member(&person.peer) => troubles.push(Error::NotInvited {
                    address: person.site.clone(),
                    reason: failure.to_string(),
                }),
                _ => done.push(person.peer),
            }
        }
        device.update(number, |_, chat| {
            for stored in
                chat.welcomes.iter_mut().filter(|stored| stored.message == welcome.message)
            {
                stored.to.retain(|person| !done.contains(&person.peer));
            }
            chat.welcomes.retain(|stored| !stored.to.is_empty());
            Ok(())
        })?;
    }
    Ok(troubles)
}

/// Checks that the profile which each member names has their key. For a contact, the key that is
/// pinned has settled that. A profile that cannot be reached is asked again a day later.
pub fn prove_members(device: Device<'_>, number: Number) -> Result<()> {
    let (due, now) = device.update(number, |transaction, chat| {
        Ok((unproven(transaction, chat)?, transaction.millis()))
    })?;
    if due.is_empty() {
        return Ok(());
    }
    let proofs = in_parallel(&due, |person| device.prove(person, now));
    let with_proof = |person: &Person| match due.iter().position(|asked| asked == person) {
        Some(index) => Person { proof: proofs[index].clone(), ..person.clone() },
        None => person.clone(),
    };
    device.update(number, |_, chat| {
        chat.members = chat.members.iter().map(with_proof).collect();
        chat.former_members = chat.former_members.iter().map(with_proof).collect();
        Ok(())
    })
}

fn unproven(transaction: &Transaction<'_>, chat: &Chat) -> Result<Vec<Person>> {
    let mut due = Vec::new();
    for person in chat.people().filter(|person| person.peer != transaction.identity.into()) {
        let Proof::Missing { asked_at } = person.proof else { continue };
        let is_current = chat.is_active() && chat.has_member(&person.peer);
        let is_due = asked_at == 0 || is_current && asked_at < transaction.millis() - DAY;
        if is_due && !contacts::get(transaction, &person.peer)?.is_known() {
            due.push(person.clone());
        }
    }
    Ok(due)
}

/// Queues new keys if they are due, and gives up on what has waited too long.
fn note_time(chat: &mut Chat, now: i64) {
    chat.welcomes.retain(|welcome| welcome.made_at > now - LONGEST_ABSENCE);
    match chat.standing {
        Standing::Active if chat.refreshed_at < now - REFRESH_AFTER && chat.changes.is_empty() => {
            chat.changes.push_back(Change { is_refresh: true, ..Change::default() });
        }
        Standing::Leaving { since } if since < now - LEAVING_FOR => chat.standing = Standing::Left,
        _ => {}
    }
}
