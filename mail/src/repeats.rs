//! The table of the envelopes that have come, with the answers that they got.
//!
//! A repeat is known by its `msg_id` before anything is decrypted, or else by its `rpc.id`. It
//! changes nothing, and gets the same answer again.

use maep::{Envelope, Kind, PeerId};

use crate::error::Result;
use crate::time::DAY;
use crate::transaction::Transaction;

/// How many envelopes of one peer are remembered, so that calls cannot fill the disk. A push that is
/// forgotten here is still known by its key while the history has it.
const MOST_REMEMBERED: u32 = 20_000;
const COLUMN: &str = "answer_enc";

/// The kind and the plaintext of an answer.
pub(crate) type Answer = (Kind, String);

/// An envelope that has come before.
pub(crate) struct Repeat {
    /// What it was answered with, if it was owed an answer.
    pub(crate) answer: Option<Answer>,
}

pub(crate) fn find_envelope(
    transaction: &Transaction<'_>,
    envelope: &Envelope,
) -> Result<Option<Repeat>> {
    let query = "SELECT answer_enc FROM inbox_messages WHERE peer_id = ? AND msg_id = ?";
    let stored =
        transaction.decrypted_row(COLUMN, query, (envelope.from.to_string(), &envelope.msg_id))?;
    Ok(stored.map(|answer| Repeat { answer }))
}

/// The answer that an earlier request with this `rpc.id`, written as JSON, has had.
pub(crate) fn find_answer(
    transaction: &Transaction<'_>,
    peer: &PeerId,
    rpc_id: &str,
) -> Result<Option<Answer>> {
    // Without `INDEXED BY`, SQLite reads all of the peer's rows for this.
    let query = "SELECT answer_enc FROM inbox_messages INDEXED BY requests
        WHERE peer_id = ? AND rpc_id = ? LIMIT 1";
    Ok(transaction.decrypted_row(COLUMN, query, (peer.to_string(), rpc_id))?.flatten())
}

pub(crate) fn remember(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    rpc_id: Option<&str>,
    answer: Option<&Answer>,
) -> Result<()> {
    let answer = transaction.encrypt(COLUMN, &answer);
    let row = (envelope.from.to_string(), &envelope.msg_id, rpc_id, answer, envelope.expires_at());
    transaction.execute("INSERT INTO inbox_messages VALUES (?, ?, ?, ?, ?)", row)
}

/// Forgets the envelopes that can no longer come again, and past the limit those that expire first.
pub(crate) fn expire(transaction: &Transaction<'_>) -> Result<()> {
    transaction
        .execute("DELETE FROM inbox_messages WHERE expires_at < ?", [transaction.millis() - DAY])?;
    let past_limit = "SELECT peer_id, count(*) - ? AS excess FROM inbox_messages
        GROUP BY peer_id HAVING excess > 0";
    let drop_oldest = "DELETE FROM inbox_messages WHERE peer_id = ?1 AND msg_id IN
        (SELECT msg_id FROM inbox_messages WHERE peer_id = ?1 ORDER BY expires_at LIMIT ?2)";
    for (peer, excess) in transaction.rows::<(String, i64)>(past_limit, [MOST_REMEMBERED])? {
        transaction.execute(drop_oldest, (peer, excess))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expiry;
    use crate::testing::{Device, WITH_NUMBERS};

    #[test]
    fn one_peer_cannot_have_more_than_so_many_envelopes_remembered() {
        let [device, _] = Device::pair(0);
        let flood = format!(
            "{WITH_NUMBERS} INSERT INTO inbox_messages SELECT ?1, n, NULL, x'', ?3 + n FROM numbers"
        );
        let left = device.store.transact(|transaction| {
            transaction.execute(&flood, ("loud", MOST_REMEMBERED + 5, transaction.millis()))?;
            transaction.execute(&flood, ("quiet", 2, transaction.millis()))?;
            expiry::run(transaction)?;
            let query = "SELECT count(*), min(expires_at) - ? FROM inbox_messages GROUP BY peer_id";
            transaction.rows::<(u32, i64)>(query, [transaction.millis()])
        });
        assert_eq!(left.unwrap(), [(MOST_REMEMBERED, 6), (2, 1)]);
    }
}
