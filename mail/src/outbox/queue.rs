//! Puts messages, calls and finished envelopes into the outbox.

use maep::rpc::{self, Push};
use maep::{Body, Envelope, KeyUpdate, MAX_TTL, PeerId};
use serde_json::Value;

use crate::error::Result;
use crate::ids::RequestId;
use crate::message::{Message, State};
use crate::time::{LONGEST_TTL, MINUTE, SECOND};
use crate::transaction::Transaction;
use crate::{contacts, history};

pub(super) const REQUEST_COLUMN: &str = "request_enc";
/// A call is of use only while its caller waits. This leaves room for clocks that differ.
const CALL_TTL: i64 = 5 * MINUTE;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Message,
    Call,
}

/// Queues a chat message, and adds it to the history.
pub fn queue_message(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    text: &str,
) -> Result<RequestId> {
    let id = RequestId(transaction.random_id());
    let parameters = Push::chat(&id.0, text, transaction.now, transaction.random)?;
    let request = rpc::request(&id.0, rpc::PUSH, Some(parameters))?;
    queue_request(transaction, peer, &id, &request, Purpose::Message)?;
    contacts::invite(transaction, peer)?;
    let message = Message {
        id,
        peer: *peer,
        is_sent: true,
        topic: rpc::CHAT.into(),
        text: text.into(),
        sent_at: transaction.now,
        state: State::Queued,
        is_seen: true,
    };
    history::insert(transaction, &message)?;
    history::prune(transaction, peer)?;
    Ok(message.id)
}

/// Queues a call of any method. It goes only over a stream.
pub fn queue_call(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    method: &str,
    parameters: Option<Value>,
) -> Result<RequestId> {
    // Ids that grow with time share their pages in the indexes of both sides' stores.
    let id = RequestId(maep::uuid(transaction.now, transaction.random));
    let request = rpc::request(&id.0, method, parameters)?;
    queue_request(transaction, peer, &id, &request, Purpose::Call)?;
    Ok(id)
}

/// Takes a request out of the outbox.
pub fn withdraw(transaction: &Transaction<'_>, id: &RequestId) -> Result<()> {
    transaction.execute("DELETE FROM outbox_messages WHERE rpc_id = ?", [id])
}

pub(crate) fn queue_key_update(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    update: KeyUpdate,
) -> Result<()> {
    let envelope = new_envelope(transaction, peer, Body::KeyUpdate(update), LONGEST_TTL);
    queue_envelope(transaction, envelope)
}

/// Queues an envelope that needs no answer.
pub(crate) fn queue_envelope(transaction: &Transaction<'_>, envelope: Envelope) -> Result<()> {
    let statement = "INSERT INTO outbox_messages (peer_id, expires_at, envelope) VALUES (?, ?, ?)";
    let peer = envelope.to.to_string();
    let expires_at = envelope.expires_at();
    transaction.execute(statement, (peer, expires_at, envelope.draft().as_str()))
}

/// An envelope from the owner, which is good for `ttl` milliseconds.
pub(crate) fn new_envelope(
    transaction: &mut Transaction<'_>,
    to: &PeerId,
    body: Body,
    ttl: i64,
) -> Envelope {
    Envelope {
        msg_id: maep::uuid(transaction.now, transaction.random),
        from: transaction.identity.into(),
        to: *to,
        created_at: transaction.now,
        ttl_sec: u32::try_from(ttl / SECOND).unwrap_or(0).clamp(1, MAX_TTL),
        mailbox: transaction.site.map(String::from),
        body,
    }
}

fn queue_request(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    id: &RequestId,
    request: &str,
    purpose: Purpose,
) -> Result<()> {
    let statement =
        "INSERT INTO outbox_messages (peer_id, rpc_id, request_enc, expires_at, is_call)
        VALUES (?, ?, ?, ?, ?)";
    let is_call = purpose == Purpose::Call;
    let expires_at = transaction.millis() + if is_call { CALL_TTL } else { LONGEST_TTL };
    let request = transaction.encrypt(REQUEST_COLUMN, &request);
    transaction.execute(statement, (peer.to_string(), id, request, expires_at, is_call))
}
