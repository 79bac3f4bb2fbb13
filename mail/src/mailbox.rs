//! The owner's own mailbox at the edge: fetching from it, and stocking it with prekeys.
//!
//! One device holds the mailbox. The first to come opens it, and from then on only [`take_over`]
//! moves it. The device that had it learns so at its next visit.

use hosting::mail::{ChatRound, ChatVisit, Round, Visit};
use maep::{Envelope, Timestamp};
use signpost_client::Channel;

use crate::error::{Error, Result};
use crate::facts::Fact;
use crate::ids::DeviceId;
use crate::store::Store;
use crate::transaction::Transaction;
use crate::via::Via;
use crate::{contacts, device, prekeys, receive, rotation};

/// The edge's one-time prekeys are topped up to this number once half are gone.
const FULL_STOCK: usize = 100;

/// The mailbox as [`fetch`] left it.
#[derive(Debug, Default)]
pub struct Status {
    pub one_time_prekeys: usize,
    /// How many envelopes came that this device cannot open.
    pub unreadable: usize,
    /// Whether a copy of this device's store has taken envelopes since the last time.
    pub has_copy: bool,
    /// What the edge has for group chats, unless it is too old for them.
    pub chats: Option<ChatRound>,
}

/// Publishes the prekeys that the edge lacks, and tells it who may write. Returns what
/// [`Status::chats`] holds.
pub fn restock(store: &Store, edge: &Channel<'_>) -> Result<Option<ChatRound>> {
    let round = visit(store, edge, |_| {})?;
    top_up(store, edge, round.opks)?;
    Ok(round.chats)
}

/// Makes a visit on behalf of the group chats.
pub fn visit_for_chats(store: &Store, edge: &Channel<'_>, chats: ChatVisit) -> Result<ChatRound> {
    Ok(visit(store, edge, |visit| visit.chats = Some(chats))?.chats.unwrap_or_default())
}

/// Takes in the mail, and then does what [`restock`] does. The edge lets go of an envelope only
/// after it is stored here.
pub fn fetch(store: &Store, edge: &Channel<'_>) -> Result<Status> {
    let mut status = Status::default();
    let mut taken = Vec::new();
    loop {
        let last_place = taken.last().copied();
        let round = visit(store, edge, |visit| {
            visit.taken = taken;
            visit.wants_letters = true;
        })?;
        status.has_copy |=
            store.transact(|transaction| device::note_taken(transaction, round.last_taken))?;
        taken = round.letters.iter().map(|(place, _)| *place).collect();
        let Some(&newest) = taken.last().filter(|newest| Some(**newest) > last_place) else {
            status.one_time_prekeys = top_up(store, edge, round.opks)?;
            status.chats = round.chats;
            return Ok(status);
        };
        status.unreadable += round.letters.len() - take_in(store, &round.letters, newest)?;
    }
}

/// Brings the mailbox to this device. It takes a new id, since a copy of its store has the old one.
pub fn take_over(store: &Store, edge: &Channel<'_>) -> Result<()> {
    let visit = store.transact(|transaction| {
        Ok(Visit {
            device: transaction.random_id(),
            starts_afresh: true,
            ..plain_visit(transaction)?
        })
    })?;
    send(edge, &visit)?;
    store.transact(|transaction| device::note_take_over(transaction, &DeviceId(visit.device)))
}

/// Stores `letters`, the last of which is at the place `newest`. Returns how many could be read.
fn take_in(store: &Store, letters: &[(i64, String)], newest: i64) -> Result<usize> {
    // The edge has checked them too, so one that fails is for an earlier key, or has just expired.
    let envelopes: Vec<_> = letters
        .iter()
        .flat_map(|(_, text)| Envelope::verify(text.as_bytes(), &store.peer(), Timestamp::now()))
        .collect();
    store.transact(|transaction| {
        device::note_taken(transaction, newest)?;
        let mut readable = 0;
        for envelope in &envelopes {
            if !receive::take_in(transaction, envelope, Via::Mailbox)?.is_refused {
                readable += 1;
            }
        }
        Ok(readable)
    })
}

/// Returns how many one-time prekeys the edge has afterwards.
fn top_up(store: &Store, edge: &Channel<'_>, left: usize) -> Result<usize> {
    if left > FULL_STOCK / 2 {
        return Ok(left);
    }
    let opks =
        store.transact(|transaction| prekeys::create_one_time(transaction, FULL_STOCK - left))?;
    Ok(visit(store, edge, |visit| visit.opks = opks)?.opks)
}

/// Makes a plain visit, with what `extend` adds to it. Fails unless this device holds the mailbox.
fn visit(store: &Store, edge: &Channel<'_>, extend: impl FnOnce(&mut Visit)) -> Result<Round> {
    let (mut visit, is_revoking) = store.transact(|transaction| {
        Ok((plain_visit(transaction)?, Fact::RevocationPending.get(transaction)?.is_some()))
    })?;
    extend(&mut visit);
    let round = send(edge, &visit)?;
    let was_holder =
        store.transact(|transaction| device::note_holder(transaction, round.is_holder))?;
    if !round.is_holder {
        return Err(if was_holder { Error::TakenOver } else { Error::HeldElsewhere });
    }
    if !is_revoking {
        return Ok(round);
    }
    // Starting afresh drops the revoked prekeys. It would also take the mailbox, so it waits until
    // the mailbox is known to be ours.
    let round = send(edge, &Visit { starts_afresh: true, ..visit })?;
    store.transact(|transaction| Fact::RevocationPending.clear(transaction))?;
    Ok(round)
}

/// A visit that brings no one-time prekeys and asks for no mail.
fn plain_visit(transaction: &mut Transaction<'_>) -> Result<Visit> {
    Ok(Visit {
        device: device::id(transaction)?.0,
        starts_afresh: false,
        is_bystander: device::is_bystander(transaction)?,
        spk: rotation::signed_prekey(transaction)?,
        opks: Vec::new(),
        correspondents: contacts::correspondents(transaction)?,
        taken: Vec::new(),
        wants_letters: false,
        chats: None,
    })
}

fn send(edge: &Channel<'_>, visit: &Visit) -> Result<Round> {
    edge.visit(visit)?.ok_or(Error::NoMailbox)
}
