//! When what is queued is due, and the backoff between attempts.

use std::time::Duration;

use maep::PeerId;

use crate::error::{Error, Result};
use crate::ids::{Place, RequestId};
use crate::time::SECOND;
use crate::transaction::Transaction;
use crate::via::Via;

/// How long the answer to a request may take on a stream.
pub const ACK_TIMEOUT: Duration = Duration::from_secs(5);
const MOST_RETRIES: u32 = 5;
const FIRST_BACKOFF: i64 = SECOND / 2;
const LONGEST_BACKOFF: i64 = 8 * SECOND;

/// The rows of the outbox that are about to be sent to one peer, in their order.
#[derive(Debug)]
pub struct Attempt {
    pub(crate) peer: PeerId,
    pub(crate) places: Vec<Place>,
}

/// Notes an attempt at all that is due for `peer`. The next one comes after the backoff, which
/// counts from when the wait for an answer would end.
///
/// The requests that the caller is waiting for, `awaited`, are due whatever another process has
/// tried. No other call is sent, since its response would come to the wrong process.
pub fn begin_attempt(
    transaction: &Transaction<'_>,
    peer: &PeerId,
    via: Via,
    awaited: &[RequestId],
) -> Result<Attempt> {
    let query = "SELECT place, rpc_id, next_retry_at <= ?2 AND NOT is_call FROM outbox_messages
        WHERE peer_id = ?1 AND ack_state = 'queued' AND expires_at > ?2 ORDER BY place";
    let back_off = "UPDATE outbox_messages
        SET next_retry_at = ? + min(? << min(retry_count, 20), ?), retry_count = retry_count + 1
        WHERE place = ?";
    let answered_by = match via {
        Via::Mailbox => transaction.millis(),
        Via::Stream => transaction.millis() + ACK_TIMEOUT.as_secs().cast_signed() * SECOND,
    };
    let queued: Vec<(Place, Option<RequestId>, bool)> =
        transaction.rows(query, (peer.to_string(), transaction.millis()))?;
    let mut places = Vec::new();
    for (place, id, is_due) in queued {
        if is_due || id.is_some_and(|id| awaited.contains(&id)) {
            transaction.execute(back_off, (answered_by, FIRST_BACKOFF, LONGEST_BACKOFF, place))?;
            places.push(place);
        }
    }
    Ok(Attempt { peer: *peer, places })
}

/// Makes all that is queued due now, with all its retries still to come.
pub fn reset_retries(transaction: &Transaction<'_>) -> Result<()> {
    let statement =
        "UPDATE outbox_messages SET retry_count = 0, next_retry_at = 0 WHERE retry_count > 0";
    transaction.execute(statement, [])
}

/// How long it is until the request `id` is tried again. `None` if it is no longer queued, or has
/// had all its retries.
pub fn next_retry(transaction: &Transaction<'_>, id: &RequestId) -> Result<Option<Duration>> {
    let query = "SELECT next_retry_at FROM outbox_messages
        WHERE rpc_id = ? AND ack_state = 'queued' AND retry_count <= ?";
    let row: Option<(i64,)> = transaction.row(query, (id, MOST_RETRIES))?;
    Ok(row.map(|(due_at,)| {
        Duration::from_millis((due_at - transaction.millis()).try_into().unwrap_or(0))
    }))
}

/// Those for whom something is due.
pub(crate) fn due_recipients(transaction: &Transaction<'_>) -> Result<Vec<PeerId>> {
    let query = "SELECT DISTINCT peer_id FROM outbox_messages
        WHERE ack_state = 'queued' AND next_retry_at <= ?";
    let rows: Vec<(String,)> = transaction.rows(query, [transaction.millis()])?;
    rows.iter().map(|(peer,)| peer.parse().or(Err(Error::Damaged))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outbox::{queue_call, queue_message};
    use crate::testing::Device;

    #[test]
    fn retries_follow_the_stated_defaults() {
        let [alice, bob] = Device::pair(0);
        let id = alice.transact(|transaction| queue_message(transaction, &bob.peer(), "Hello"));
        let due = || {
            alice
                .transact(|transaction| begin_attempt(transaction, &bob.peer(), Via::Stream, &[]))
                .places
                .len()
        };
        let backoffs = std::iter::from_fn(|| {
            assert_eq!(due(), 1);
            let wait = alice.transact(|transaction| next_retry(transaction, &id))?;
            let wait = i64::try_from(wait.as_millis()).unwrap();
            alice.clock.advance(wait - 1);
            assert_eq!(due(), 0);
            alice.clock.advance(1);
            Some(wait - 5000)
        });
        assert_eq!(backoffs.collect::<Vec<_>>(), [500, 1000, 2000, 4000, 8000]);
    }

    #[test]
    fn call_is_sent_only_by_its_caller_who_never_waits_for_another() {
        let [alice, bob] = Device::pair(0);
        let call = alice
            .transact(|transaction| queue_call(transaction, &bob.peer(), maep::rpc::PING, None));
        let message =
            alice.transact(|transaction| queue_message(transaction, &bob.peer(), "Hello"));
        let sent_awaiting = |awaited: &[RequestId]| {
            alice
                .transact(|transaction| {
                    begin_attempt(transaction, &bob.peer(), Via::Stream, awaited)
                })
                .places
        };
        assert_eq!(sent_awaiting(&[]), [Place(2)]);
        assert_eq!(sent_awaiting(&[call]), [Place(1)]);
        assert_eq!(sent_awaiting(&[message]), [Place(2)]);
        assert_eq!(sent_awaiting(&[]), []);
    }
}
