//! The table of the messages that people read: those that came, and those that were sent.

use maep::PeerId;
use maep::rpc::Push;

use crate::error::{Error, Result};
use crate::ids::RequestId;
use crate::message::{Message, State};
use crate::time::{DAY, MINUTE};
use crate::transaction::Transaction;

/// For how long a message is still listed once it has been seen.
const LISTED_FOR: i64 = 7 * DAY;
/// The conversation with one peer keeps its newest messages up to this number and
/// [`MOST_BYTES_KEPT`].
const MOST_KEPT: u32 = 20_000;
const MOST_BYTES_KEPT: u32 = 64 << 20;
const TEXT_COLUMN: &str = "text_enc";
const STATE_COLUMN: &str = "state_enc";

/// Which messages to list.
#[derive(Debug, Clone, Copy)]
pub enum Filter {
    All,
    /// Those that are unseen, or came or changed in the last week.
    Recent,
    Unseen,
}

/// How much one peer has sent.
pub(crate) struct Usage {
    pub(crate) in_last_minute: u32,
    pub(crate) unseen: u32,
    pub(crate) unseen_bytes: i64,
}

/// The messages that pass `filter`, oldest first.
pub fn list(transaction: &Transaction<'_>, filter: Filter) -> Result<Vec<Message>> {
    let since = match filter {
        Filter::All => i64::MIN,
        Filter::Recent => transaction.millis() - LISTED_FOR,
        Filter::Unseen => i64::MAX,
    };
    let query = "SELECT peer_id, topic, id, is_sent, is_seen, text_enc, state_enc FROM messages
        WHERE noted_at > ? OR NOT is_seen ORDER BY place";
    let rows: Vec<(String, _, _, _, _, _, _)> = transaction.rows(query, [since])?;
    let mut messages = Vec::with_capacity(rows.len());
    for (peer, topic, id, is_sent, is_seen, text, state) in rows {
        let peer = peer.parse().or(Err(Error::Damaged))?;
        let (text, sent_at) = transaction.decrypt(TEXT_COLUMN, text)?;
        let state = transaction.decrypt(STATE_COLUMN, state)?;
        messages.push(Message { id, peer, is_sent, topic, text, sent_at, state, is_seen });
    }
    messages.sort_by_key(|message| message.sent_at);
    Ok(messages)
}

/// The state of the message `id` that was sent to `peer`.
pub fn state(
    transaction: &Transaction<'_>,
    peer: &PeerId,
    id: &RequestId,
) -> Result<Option<State>> {
    let query = "SELECT state_enc FROM messages WHERE peer_id = ? AND id = ? AND is_sent";
    transaction.decrypted_row(STATE_COLUMN, query, (peer.to_string(), id))
}

/// Changes the state of a message that was sent, and makes it unseen.
pub(crate) fn set_state(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    id: &RequestId,
    state: &State,
) -> Result<()> {
    let statement = "UPDATE messages SET state_enc = ?, noted_at = ?, is_seen = 0
        WHERE peer_id = ? AND id = ? AND is_sent";
    let state = transaction.encrypt(STATE_COLUMN, state);
    transaction.execute(statement, (state, transaction.millis(), peer.to_string(), id))
}

/// Notes that `shown` has been shown, unless its state has changed since it was read.
pub(crate) fn mark_seen(transaction: &Transaction<'_>, shown: &Message) -> Result<()> {
    let Message { peer, id, is_sent, topic, .. } = shown;
    if shown.is_seen || (*is_sent && state(transaction, peer, id)?.as_ref() != Some(&shown.state)) {
        return Ok(());
    }
    let statement = "UPDATE messages SET is_seen = 1 WHERE peer_id = ? AND id = ? AND is_sent = ? AND topic = ?";
    transaction.execute(statement, (peer.to_string(), id, is_sent, topic))
}

/// Keeps what `peer` has pushed. Returns the message, unless it had come before.
pub(crate) fn add_received(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    push: &Push,
) -> Result<Option<Message>> {
    let message = Message {
        id: RequestId(push.idempotency_key.clone()),
        peer: *peer,
        is_sent: false,
        topic: push.topic.clone(),
        text: push.text.clone(),
        sent_at: push.sent_at.min(transaction.now),
        state: State::Delivered,
        is_seen: false,
    };
    if !insert(transaction, &message)? {
        return Ok(None);
    }
    prune(transaction, peer)?;
    Ok(Some(message))
}

/// Returns whether `message` is new.
pub(crate) fn insert(transaction: &mut Transaction<'_>, message: &Message) -> Result<bool> {
    let Message { id, peer, is_sent, topic, is_seen, .. } = message;
    let text = transaction.encrypt(TEXT_COLUMN, &(&message.text, message.sent_at));
    let state = transaction.encrypt(STATE_COLUMN, &message.state);
    let row = (peer.to_string(), topic, id, is_sent, transaction.millis(), is_seen, text, state);
    transaction
        .changes_any("INSERT OR IGNORE INTO messages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", row)
}

/// Deletes the messages that are past the limits, unless they are unseen or still on their way.
pub(crate) fn prune(transaction: &Transaction<'_>, peer: &PeerId) -> Result<()> {
    let limits = (&peer.to_string(), MOST_KEPT, MOST_BYTES_KEPT);
    // Ranking the messages takes much longer than adding them up, and is seldom needed.
    let is_past_limits =
        "SELECT count(*) > ?2 OR total(length(text_enc)) > ?3 FROM messages WHERE peer_id = ?1";
    if transaction.row(is_past_limits, limits)? != Some((true,)) {
        return Ok(());
    }
    let statement = "DELETE FROM messages WHERE is_seen
        AND NOT (is_sent AND EXISTS (SELECT 1 FROM outbox_messages WHERE rpc_id = messages.id))
        AND place IN (SELECT place FROM
            (SELECT place, count(*) OVER newer AS number, sum(size) OVER newer AS bytes
             FROM (SELECT place, length(text_enc) AS size FROM messages WHERE peer_id = ?1)
             WINDOW newer AS (ORDER BY place DESC))
            WHERE number > ?2 OR bytes > ?3)";
    transaction.execute(statement, limits)
}

pub(crate) fn usage(transaction: &Transaction<'_>, peer: &PeerId) -> Result<Usage> {
    let query = "SELECT
        (SELECT count(*) FROM messages INDEXED BY arrivals
            WHERE peer_id = ?2 AND NOT is_sent AND noted_at > ?1),
        count(*), coalesce(sum(length(text_enc)), 0)
        FROM messages INDEXED BY unseen WHERE peer_id = ?2 AND NOT is_sent AND NOT is_seen";
    let row = transaction.row(query, (transaction.millis() - MINUTE, peer.to_string()))?;
    let (in_last_minute, unseen, unseen_bytes) = row.unwrap_or_default();
    Ok(Usage { in_last_minute, unseen, unseen_bytes })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Device;
    use crate::{Via, outbox};

    #[test]
    fn oldest_messages_past_a_limit_are_deleted_unless_they_are_unseen_or_on_their_way() {
        for (count, size) in [(MOST_KEPT, 1), (MOST_BYTES_KEPT >> 20, 1 << 20)] {
            let [alice, bob] = Device::pair(0);
            alice.transact(|transaction| {
                outbox::queue_message(transaction, &bob.peer(), "Still queued")
            });
            alice.fill_history(&bob, "unseen", 2, 1, false);
            alice.fill_history(&bob, "oldest", 3, 1, true);
            alice.fill_history(&bob, "later", count, size, true);
            assert!(alice.keeps_push_from(&bob, Via::Stream));

            let query = "SELECT topic, count(*) FROM messages GROUP BY topic ORDER BY min(place)";
            let topics: Vec<(String, u32)> =
                alice.transact(|transaction| transaction.rows(query, []));
            let left = [(maep::rpc::CHAT, 2), ("unseen", 2), ("later", count - 1)];
            assert_eq!(topics, left.map(|(topic, count)| (topic.to_owned(), count)));
        }
    }

    #[test]
    fn state_that_changes_while_a_message_is_shown_stays_unseen() {
        let [alice, bob] = Device::pair(0);
        let id =
            alice.transact(|transaction| outbox::queue_message(transaction, &bob.peer(), "Hello"));
        let unseen = || alice.transact(|transaction| list(transaction, Filter::Unseen)).pop();
        alice.transact(|transaction| set_state(transaction, &bob.peer(), &id, &State::Stored));
        let stored = unseen().unwrap();
        alice.transact(|transaction| set_state(transaction, &bob.peer(), &id, &State::Delivered));

        alice.transact(|transaction| mark_seen(transaction, &stored));
        let delivered = unseen().unwrap();
        alice.transact(|transaction| mark_seen(transaction, &delivered));
        assert_eq!(unseen(), None);
    }
}
