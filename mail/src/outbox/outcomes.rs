//! What becomes of a row of the outbox once it was sent: it is taken, answered, refused or given up.

use maep::{Code, PeerId, Refused};

use super::sealing::Outgoing;
use crate::error::{Error, Result};
use crate::ids::{Place, RequestId};
use crate::message::State;
use crate::transaction::Transaction;
use crate::{history, sessions};

/// A request that is refused once more than this has failed.
const MOST_REFUSALS: u32 = 3;
/// How many answers may wait for one peer. One whose mailbox is down could otherwise pile them up.
const MOST_ANSWERS: u32 = 2000;

/// Notes that a mailbox has `envelope`, or that a stream took one that needs no answer.
pub fn mark_handed_over(transaction: &mut Transaction<'_>, envelope: &Outgoing) -> Result<()> {
    let Outgoing { place, msg_id, .. } = envelope;
    transaction
        .execute("DELETE FROM outbox_messages WHERE place = ? AND rpc_id IS NULL", [place])?;
    let statement = "UPDATE outbox_messages SET ack_state = 'stored' WHERE place = ? AND msg_id = ?
        RETURNING peer_id, rpc_id";
    match transaction.row::<(String, RequestId)>(statement, (place, msg_id))? {
        Some((peer, id)) => {
            history::set_state(transaction, &parse_peer(&peer)?, &id, &State::Stored)
        }
        None => Ok(()),
    }
}

/// Gives up on the row at `place`.
pub(crate) fn fail(transaction: &mut Transaction<'_>, place: Place, reason: &str) -> Result<()> {
    let statement = "DELETE FROM outbox_messages WHERE place = ? RETURNING peer_id, rpc_id";
    match transaction.row::<(String, Option<RequestId>)>(statement, [place])? {
        Some((peer, Some(id))) => {
            history::set_state(transaction, &parse_peer(&peer)?, &id, &State::Failed(reason.into()))
        }
        _ => Ok(()),
    }
}

/// Ends the request `id`, which `peer` has answered. The answer counts even if the request had been
/// given up.
pub(crate) fn settle(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    id: &RequestId,
    state: &State,
) -> Result<()> {
    let statement = "DELETE FROM outbox_messages WHERE rpc_id = ? AND peer_id = ?";
    transaction.execute(statement, (id, peer.to_string()))?;
    if history::state(transaction, peer, id)?.is_some_and(|known| known != *state) {
        history::set_state(transaction, peer, id, state)?;
    }
    Ok(())
}

/// The request that went out in the envelope `msg_id`.
pub(crate) fn request_in(
    transaction: &Transaction<'_>,
    peer: &PeerId,
    msg_id: &str,
) -> Result<Option<RequestId>> {
    let query = "SELECT rpc_id FROM outbox_messages WHERE peer_id = ? AND msg_id = ? AND rpc_id IS NOT NULL";
    Ok(transaction.row(query, (peer.to_string(), msg_id))?.map(|(id,)| id))
}

/// Retires the session of a request that `peer` could not open, and queues the request for a new one.
pub(crate) fn reseal(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    refused: &Refused,
) -> Result<()> {
    let Some(id) = request_in(transaction, peer, &refused.msg_id)? else { return Ok(()) };
    let query = "SELECT place, session_id, refusals FROM outbox_messages WHERE rpc_id = ?";
    let (place, session_id, refusals): (Place, String, u32) =
        transaction.row(query, [&id])?.ok_or(Error::Damaged)?;
    sessions::retire(transaction, peer, &session_id)?;
    if refusals == MOST_REFUSALS {
        let reason = refused.code.because("no session with their device could be made to work");
        return fail(transaction, place, &reason.to_string());
    }
    let statement = "UPDATE outbox_messages SET msg_id = NULL, session_id = NULL, envelope = NULL,
        ack_state = 'queued', retry_count = 0, next_retry_at = 0, refusals = refusals + 1
        WHERE place = ?";
    transaction.execute(statement, [place])?;
    history::set_state(transaction, peer, &id, &State::Queued)
}

/// Does [`reseal`] to every request that waits in a session whose answers do not open here.
pub(crate) fn reseal_session(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    session_id: &str,
    code: Code,
) -> Result<()> {
    let query = "SELECT msg_id FROM outbox_messages WHERE peer_id = ? AND session_id = ?";
    for (msg_id,) in transaction.rows(query, (peer.to_string(), session_id))? {
        reseal(transaction, peer, &Refused { msg_id, code })?;
    }
    Ok(())
}

/// Has the message `id` sealed anew for its next attempt. Returns whether there is such a message;
/// a call is never postponed.
pub(crate) fn postpone(
    transaction: &Transaction<'_>,
    peer: &PeerId,
    id: &RequestId,
) -> Result<bool> {
    let statement = "UPDATE outbox_messages
        SET msg_id = NULL, session_id = NULL, envelope = NULL, ack_state = 'queued'
        WHERE rpc_id = ? AND peer_id = ? AND NOT is_call";
    transaction.changes_any(statement, (id, peer.to_string()))
}

/// Gives up on what has outlived its time, and on the oldest answers past the limit.
pub(crate) fn expire(transaction: &mut Transaction<'_>) -> Result<()> {
    let drop_oldest_answers = "DELETE FROM outbox_messages WHERE place IN (SELECT place FROM
        (SELECT place, row_number() OVER (PARTITION BY peer_id ORDER BY place DESC) AS number
         FROM outbox_messages WHERE rpc_id IS NULL) WHERE number > ?)";
    transaction.execute(drop_oldest_answers, [MOST_ANSWERS])?;
    // An owner without a mailbox can get no acknowledgement, so such a message stays "stored".
    if transaction.site.is_none() {
        let statement =
            "DELETE FROM outbox_messages WHERE expires_at <= ? AND ack_state = 'stored'";
        transaction.execute(statement, [transaction.millis()])?;
    }
    let expired = "SELECT place, ack_state = 'stored' FROM outbox_messages WHERE expires_at <= ?";
    for (place, is_stored) in transaction.rows(expired, [transaction.millis()])? {
        let reason = if is_stored {
            "no acknowledgement was fetched within seven days, though it may have arrived"
        } else {
            "it could not be sent within seven days"
        };
        fail(transaction, place, reason)?;
    }
    Ok(())
}

fn parse_peer(stored: &str) -> Result<PeerId> {
    stored.parse().or(Err(Error::Damaged))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expiry;
    use crate::outbox::queue_message;
    use crate::testing::{Device, WITH_NUMBERS};
    use crate::time::DAY;

    #[test]
    fn answers_for_one_peer_do_not_pile_up_and_push_out_no_message() {
        let [alice, bob] = Device::pair(0);
        let flood = format!(
            "{WITH_NUMBERS} INSERT INTO outbox_messages (peer_id, expires_at) SELECT ?1, 1 << 60 FROM numbers"
        );
        let left = alice.store.transact(|transaction| {
            queue_message(transaction, &bob.peer(), "Still queued")?;
            transaction.execute(&flood, ("quiet", 2))?;
            transaction.execute(&flood, (bob.peer().to_string(), MOST_ANSWERS + 5))?;
            expiry::run(transaction)?;
            let query = "SELECT count(*), count(rpc_id) FROM outbox_messages GROUP BY peer_id";
            transaction.rows::<(u32, u32)>(query, [])
        });
        assert_eq!(left.unwrap(), [(MOST_ANSWERS + 1, 1), (2, 0)]);
    }

    #[test]
    fn message_fails_after_a_week_and_a_late_answer_still_counts() {
        let [alice, bob] = Device::pair(0);
        let id = alice.transact(|transaction| queue_message(transaction, &bob.peer(), "Hello"));
        let state_after = |millis| {
            alice.clock.advance(millis);
            alice.transact(expire);
            alice.transact(|transaction| history::state(transaction, &bob.peer(), &id)).unwrap()
        };
        assert_eq!(state_after(7 * DAY - 1), State::Queued);
        assert_eq!(state_after(1).failure(), Some("it could not be sent within seven days"));
        alice.transact(|transaction| settle(transaction, &bob.peer(), &id, &State::Delivered));
        assert_eq!(state_after(0), State::Delivered);
    }
}
