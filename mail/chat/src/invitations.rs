//! The table of the invitations that have come. One that is not taken at once waits here for the
//! owner, and its chat's home edge hears nothing.

use hosting::contacts::short_id;
use maep::chat::Invitation;
use serde::{Deserialize, Serialize};
use signpost_mail::{Store, Transaction};

use crate::chat::Number;
use crate::device::{Device, in_parallel};
use crate::error::{Error, Result};
use crate::joining::{Decision, Preview, decide};
use crate::limits::MOST_INVITATIONS;

const COLUMN: &str = "invitation_enc";

#[derive(Serialize, Deserialize)]
struct Stored {
    id: String,
    invitation: Invitation,
    /// It is there once the invitation waits for the owner.
    preview: Option<Preview>,
}

/// What came of [`settle`].
#[derive(Debug, Default)]
pub struct Settled {
    pub joined: Vec<Number>,
    pub troubles: Vec<Error>,
}

/// Keeps an invitation as the edge had it. One for an earlier key of the profile is dropped.
pub(crate) fn store(transaction: &mut Transaction<'_>, text: &str) -> Result<()> {
    let Ok(invitation) = Invitation::verify(text.as_bytes(), &transaction.identity.into()) else {
        return Ok(());
    };
    let id = short_id(&format!("{} {}", invitation.from_peer_id, invitation.welcome));
    let blob = transaction.encrypt(COLUMN, &Stored { id: id.clone(), invitation, preview: None });
    let statement = "INSERT OR IGNORE INTO chat_invitations VALUES (NULL, ?, 1, ?)";
    Ok(transaction.execute(statement, (id, blob))?)
}

/// The place of the newest invitation that has not been looked at.
pub fn newest_unsettled(store: &Store) -> Result<Option<i64>> {
    let query = "SELECT max(place) FROM chat_invitations WHERE is_new";
    let row = store.transact(|transaction| transaction.row(query, []))?;
    Ok(row.and_then(|(place,)| place))
}

/// The invitations that wait for the owner, each with its id.
pub(crate) fn waiting(transaction: &Transaction<'_>) -> Result<Vec<(String, Preview)>> {
    let stored = select(transaction, "NOT is_new")?.into_iter();
    Ok(stored.filter_map(|stored| Some((stored.id, stored.preview?))).collect())
}

/// Takes, drops or prepares for the owner each invitation that is new.
pub fn settle(device: Device<'_>) -> Result<Settled> {
    let mut settled = Settled::default();
    let mut to_ask = Vec::new();
    let now = device.store.try_transact(|transaction| {
        for stored in select(transaction, "is_new")? {
            match decide(transaction, &stored.invitation, false) {
                Ok(Decision::Later) => continue,
                Ok(Decision::Ask(preview)) => {
                    to_ask.push((stored, preview));
                    continue;
                }
                Ok(Decision::Joined(number)) => settled.joined.push(number),
                Ok(Decision::Stale) => {}
                Err(error @ Error::BadInvitation(_)) => settled.troubles.push(error),
                Err(error) => return Err(error),
            }
            delete(transaction, &stored.id)?;
        }
        Ok(transaction.millis())
    })?;
    let proofs = in_parallel(&to_ask, |(_, preview)| device.prove(&preview.from, now));
    for ((stored, mut preview), proof) in to_ask.into_iter().zip(proofs) {
        preview.from.proof = proof;
        let stored = Stored { preview: Some(preview), ..stored };
        device.store.try_transact(|transaction| leave_to_owner(transaction, &stored))?;
    }
    Ok(settled)
}

/// Joins the chat of the waiting invitation `id`.
pub fn accept(device: Device<'_>, id: &str) -> Result<Number> {
    device.store.try_transact(|transaction| {
        let outdated = || Error::BadInvitation("that invitation is out of date; decline it".into());
        let stored = select(transaction, "NOT is_new")?.into_iter().find(|stored| stored.id == id);
        match decide(transaction, &stored.ok_or_else(outdated)?.invitation, true)? {
            Decision::Joined(number) => delete(transaction, id).map(|()| number),
            _ => Err(outdated()),
        }
    })
}

/// Deletes the waiting invitation `id`. Its sender is not told.
pub fn decline(store: &Store, id: &str) -> Result<()> {
    store.try_transact(|transaction| delete(transaction, id))
}

/// Past the limit, the invitations that have waited longest are dropped.
fn leave_to_owner(transaction: &mut Transaction<'_>, stored: &Stored) -> Result<()> {
    let row = (transaction.encrypt(COLUMN, stored), &stored.id);
    transaction
        .execute("UPDATE chat_invitations SET is_new = 0, invitation_enc = ? WHERE id = ?", row)?;
    let drop_oldest = "DELETE FROM chat_invitations WHERE place IN
        (SELECT place FROM chat_invitations WHERE NOT is_new ORDER BY place DESC LIMIT -1 OFFSET ?)";
    Ok(transaction.execute(drop_oldest, [MOST_INVITATIONS])?)
}

fn select(transaction: &Transaction<'_>, condition: &str) -> Result<Vec<Stored>> {
    let query =
        format!("SELECT invitation_enc FROM chat_invitations WHERE {condition} ORDER BY place");
    let rows = transaction.rows(&query, [])?;
    rows.into_iter().map(|(blob,)| Ok(transaction.decrypt(COLUMN, blob)?)).collect()
}

fn delete(transaction: &Transaction<'_>, id: &str) -> Result<()> {
    Ok(transaction.execute("DELETE FROM chat_invitations WHERE id = ?", [id])?)
}
