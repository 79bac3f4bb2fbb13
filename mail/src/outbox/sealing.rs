//! Turns queued requests into envelopes.
//!
//! A request is sealed as soon as there is a session for it, and from then on every attempt sends
//! the same bytes. Only a refusal has it sealed anew, in a new session and under its old `rpc.id`.

use maep::json::Draft;
use maep::{Body, Bundle, Envelope, Kind, PeerId, SigningKey};

use super::attempts::Attempt;
use super::queue::{REQUEST_COLUMN, new_envelope};
use crate::error::{Error, Result};
use crate::ids::Place;
use crate::sessions;
use crate::transaction::Transaction;

/// An envelope that is ready to leave.
#[derive(Debug, Clone)]
pub struct Outgoing {
    pub(crate) place: Place,
    /// Only a request has its `msg_id` on record.
    pub(super) msg_id: Option<String>,
    draft: Draft,
}

impl Outgoing {
    /// Whether it stays in the outbox until it is answered.
    pub fn is_request(&self) -> bool {
        self.msg_id.is_some()
    }

    /// The text to send. Call this outside a transaction: signing takes about as long as all else
    /// that is done for an envelope, and would hold up everyone who waits for the store.
    pub fn sign(&self, identity: &SigningKey) -> String {
        self.draft.sign(identity)
    }
}

/// The envelopes of `attempt`. If one of them needs a new session, that starts from `prekeys`.
pub fn seal(
    transaction: &mut Transaction<'_>,
    attempt: &Attempt,
    prekeys: Option<Bundle>,
) -> Result<Vec<Outgoing>> {
    let query =
        "SELECT envelope, msg_id, request_enc, expires_at FROM outbox_messages WHERE place = ?";
    let peer = &attempt.peer;
    let mut current_session = sessions::current(transaction, peer)?;
    let mut envelopes = Vec::new();
    for &place in &attempt.places {
        match transaction.row::<(Option<String>, _, _, _)>(query, [place])? {
            Some((Some(envelope), msg_id, ..)) => {
                let draft = Envelope::read_draft(&envelope).or(Err(Error::Damaged))?;
                envelopes.push(Outgoing { place, msg_id, draft });
            }
            Some((None, _, Some(request), expires_at)) => {
                let session_id = match &mut current_session {
                    Some(id) => id,
                    none => none.insert(sessions::start(transaction, peer, prekeys)?),
                };
                envelopes.push(seal_request(
                    transaction,
                    peer,
                    session_id,
                    place,
                    request,
                    expires_at,
                )?);
            }
            // Another process has dealt with it.
            _ => {}
        }
    }
    Ok(envelopes)
}

fn seal_request(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    session_id: &str,
    place: Place,
    stored_request: Vec<u8>,
    expires_at: i64,
) -> Result<Outgoing> {
    let request: String = transaction.decrypt(REQUEST_COLUMN, stored_request)?;
    let body =
        Body::Sealed(Kind::RpcRequest, sessions::seal(transaction, peer, session_id, &request)?);
    let ttl = expires_at - transaction.millis();
    let envelope = new_envelope(transaction, peer, body, ttl);
    let msg_id = envelope.msg_id.clone();
    let draft = envelope.draft();
    let statement =
        "UPDATE outbox_messages SET msg_id = ?, session_id = ?, envelope = ? WHERE place = ?";
    transaction.execute(statement, (&msg_id, session_id, draft.as_str(), place))?;
    Ok(Outgoing { place, msg_id: Some(msg_id), draft })
}

/// Whether a message for the mailbox of `peer` needs a new session.
pub(crate) fn needs_prekeys(transaction: &Transaction<'_>, peer: &PeerId) -> Result<bool> {
    let unsealed = "SELECT 1 FROM outbox_messages WHERE peer_id = ? AND envelope IS NULL AND NOT is_call LIMIT 1";
    if !transaction.exists(unsealed, [peer.to_string()])? {
        return Ok(false);
    }
    // An owner without a mailbox would never hear that the peer has lost a session, so each
    // message starts a new one.
    if transaction.site.is_none() {
        sessions::retire_all(transaction, peer)?;
    }
    Ok(sessions::current(transaction, peer)?.is_none())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::outbox::{begin_attempt, queue_message};
    use crate::testing::Device;
    use crate::{Via, rotation};

    #[test]
    fn every_attempt_at_a_request_sends_the_same_bytes() {
        let [alice, bob] = Device::pair(0);
        let prekeys = Some(bob.transact(rotation::signed_prekey).into());
        let awaited =
            [alice.transact(|transaction| queue_message(transaction, &bob.peer(), "Hello"))];
        let send = || {
            alice.clock.advance(1000);
            let envelopes = alice.transact(|transaction| {
                let attempt = begin_attempt(transaction, &bob.peer(), Via::Stream, &awaited)?;
                seal(transaction, &attempt, prekeys)
            });
            envelopes[0].sign(alice.store.identity())
        };
        assert_eq!(send(), send());
    }
}
