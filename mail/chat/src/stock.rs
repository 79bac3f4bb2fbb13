//! What chats need of the owner's own mailbox: key packages go in, and invitations come out.
//!
//! Every visit to the mailbox says whether either is due, so as a rule this makes no request.

use hosting::mail::{ChatRound, ChatVisit};
use signpost_client::Channel;
use signpost_mail::{Store, Transaction, mailbox};

use crate::error::Result;
use crate::limits::DAY;
use crate::{invitations, key_packages, records};

/// The edge's one-time packages are topped up to this number once half are gone.
const FULL_STOCK: usize = 20;
/// After this long, all packages are replaced. That bounds how long the last resort's key is kept.
const OFFERED_FOR: i64 = 30 * DAY;

/// Publishes the key packages that the edge lacks by its last `round`, and stores the invitations
/// that it has. The edge lets go of an invitation only after it is stored here.
pub fn tend(store: &Store, edge: &Channel<'_>, round: &ChatRound) -> Result<()> {
    let mut visit = store.try_transact(|transaction| new_packages(transaction, round))?;
    if visit.key_packages.is_empty() && !round.has_invitations {
        return Ok(());
    }
    loop {
        let last_taken = visit.taken.last().copied();
        let waiting = mailbox::visit_for_chats(store, edge, visit)?.invitations;
        let taken: Vec<_> = waiting.iter().map(|(place, _)| *place).collect();
        if taken.last().copied() <= last_taken {
            return Ok(());
        }
        store.try_transact(|transaction| {
            waiting.iter().try_for_each(|(_, text)| invitations::store(transaction, text))
        })?;
        visit = ChatVisit { taken, ..ChatVisit::default() };
    }
}

/// Destroys all key packages, and makes new keys due in every chat, after the device's state has leaked.
pub fn revoke(store: &Store) -> Result<()> {
    store.try_transact(|transaction| {
        for mut chat in records::all(transaction)? {
            chat.refreshed_at = 0;
            records::save(transaction, &chat)?;
        }
        key_packages::destroy_all(transaction)
    })
}

fn new_packages(transaction: &mut Transaction<'_>, round: &ChatRound) -> Result<ChatVisit> {
    key_packages::destroy_expired(transaction)?;
    let current = key_packages::last_resort(transaction, transaction.millis() - OFFERED_FOR)?
        .filter(|package| transaction.site.is_some_and(|site| package.is_for(site)))
        .map(|package| package.to_text())
        .transpose()?;
    let mut visit = ChatVisit::default();
    let mut left = round.key_packages;
    if current.is_none() || current != round.last_resort {
        key_packages::withdraw_all(transaction)?;
        visit.last_resort = Some(key_packages::create(transaction, true)?);
        left = 0;
    }
    if left <= FULL_STOCK / 2 {
        let packages = (left..FULL_STOCK).map(|_| key_packages::create(transaction, false));
        visit.key_packages = packages.collect::<Result<_>>()?;
    }
    Ok(visit)
}
