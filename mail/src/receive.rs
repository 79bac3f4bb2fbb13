//! From an envelope that has come to what it means, and to its answer.

use maep::rpc::{Ack, Call, Request, Response};
use maep::{Body, Code, Envelope, KeyUpdate, Kind, MAX_PLAINTEXT, PeerId, Refused, Sealed, json};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::ids::RequestId;
use crate::message::{Message, State};
use crate::repeats::{self, Answer};
use crate::time::LONGEST_TTL;
use crate::transaction::Transaction;
use crate::via::Via;
use crate::{contacts, history, outbox, rotation, sessions};

const MOST_PUSHES_PER_MINUTE: u32 = 120;
const MOST_UNSEEN: u32 = 10_000;
const MOST_BYTES_UNSEEN: i64 = 16 << 20;
/// How many ids of one peer's revoked prekeys are remembered.
const MOST_REVOKED: usize = 256;

/// What came of one envelope.
#[derive(Debug, Default)]
pub struct Received {
    pub event: Option<Event>,
    /// What goes back on the stream. An answer for a mailbox is queued instead.
    pub answer: Option<Envelope>,
    /// Whether it was a request that did not open.
    pub is_refused: bool,
}

/// What the caller may want to act on.
#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    /// A message that is new.
    Message(Message),
    /// The response to a request of ours.
    Response { id: RequestId, outcome: Result<Value, maep::Error> },
    /// A request of ours, or its answer, did not open. It is queued again, or has failed.
    Refusal,
}

/// An event, and the reply that is owed: first its plaintext, and then the body of its envelope.
struct Handled<Reply> {
    event: Option<Event>,
    reply: Option<Reply>,
}

/// Takes in an envelope that has been verified, from someone who may write.
pub fn take_in(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    via: Via,
) -> Result<Received> {
    let peer = &envelope.from;
    if via == Via::Mailbox {
        note_return_address(transaction, envelope)?;
    }
    let Handled { event, reply } = match &envelope.body {
        Body::KeyUpdate(update) => {
            Handled { event: take_key_update(transaction, envelope, update)?, reply: None }
        }
        Body::Sealed(kind, sealed) => take_sealed(transaction, envelope, *kind, sealed, via)?,
    };
    let is_refused = matches!(reply, Some(Body::KeyUpdate(_)));
    let mut answer = reply.map(|body| outbox::new_envelope(transaction, peer, body, LONGEST_TTL));
    if let Some(answer) = answer.take_if(|_| via == Via::Mailbox) {
        outbox::queue_envelope(transaction, answer)?;
    }
    Ok(Received { event, answer, is_refused })
}

/// An envelope names its sender's mailbox. That counts unless the owner knows their profile.
fn note_return_address(transaction: &mut Transaction<'_>, envelope: &Envelope) -> Result<()> {
    contacts::update(transaction, &envelope.from, |contact| {
        if contact.uri.is_none() && envelope.mailbox.is_some() {
            contact.site.clone_from(&envelope.mailbox);
        }
    })?;
    Ok(())
}

fn take_key_update(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    update: &KeyUpdate,
) -> Result<Option<Event>> {
    if repeats::find_envelope(transaction, envelope)?.is_some() {
        return Ok(None);
    }
    repeats::remember(transaction, envelope, None, None)?;
    let peer = &envelope.from;
    contacts::update(transaction, peer, |contact| {
        contact.revoked.extend_from_slice(&update.revoked);
        contact.revoked.drain(..contact.revoked.len().saturating_sub(MOST_REVOKED));
        if !contact.has_revoked(&update.spk) {
            contact.spk = Some(update.spk);
        }
    })?;
    if !update.revoked.is_empty() {
        sessions::retire_all(transaction, peer)?;
    }
    let Some(refused) = &update.refused else { return Ok(None) };
    outbox::reseal(transaction, peer, refused)?;
    Ok(Some(Event::Refusal))
}

fn take_sealed(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    kind: Kind,
    sealed: &Sealed,
    via: Via,
) -> Result<Handled<Body>> {
    let Handled { event, reply } = match open_once(transaction, envelope, kind, sealed, via) {
        Err(Error::Protocol(error)) => {
            return refuse(transaction, envelope, kind, sealed, error.code);
        }
        handled => handled?,
    };
    let Some((answer_kind, text)) = reply else { return Ok(Handled { event, reply: None }) };
    match sessions::seal(transaction, &envelope.from, &sealed.session_id, &text) {
        Err(Error::Protocol(error)) => {
            let refusal = refuse(transaction, envelope, kind, sealed, error.code)?;
            Ok(Handled { event: refusal.event.or(event), ..refusal })
        }
        answer => Ok(Handled { event, reply: Some(Body::Sealed(answer_kind, answer?)) }),
    }
}

/// Deals with an envelope whose session does not work. If it is an answer, the requests in that
/// session are sent again. If it is a request, its sender gets a prekey to start a new session with.
fn refuse(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    kind: Kind,
    sealed: &Sealed,
    code: Code,
) -> Result<Handled<Body>> {
    if matches!(kind, Kind::RpcResponse | Kind::Ack) {
        outbox::reseal_session(transaction, &envelope.from, &sealed.session_id, code)?;
        return Ok(Handled { event: Some(Event::Refusal), reply: None });
    }
    let update = KeyUpdate {
        spk: rotation::signed_prekey(transaction)?,
        revoked: Vec::new(),
        refused: Some(Refused { msg_id: envelope.msg_id.clone(), code }),
    };
    Ok(Handled { event: None, reply: Some(Body::KeyUpdate(update)) })
}

/// Decrypts an envelope and acts on it, unless it has come before.
fn open_once(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    kind: Kind,
    sealed: &Sealed,
    via: Via,
) -> Result<Handled<Answer>> {
    if let Some(repeat) = repeats::find_envelope(transaction, envelope)? {
        return Ok(Handled { event: None, reply: repeat.answer });
    }
    let peer = &envelope.from;
    let plaintext = sessions::open(transaction, peer, sealed)?;
    let event = match kind {
        Kind::RpcResponse => take_response(transaction, peer, &plaintext)?,
        Kind::Ack => take_ack(transaction, peer, &plaintext).map(|()| None)?,
        _ => {
            sessions::prefer(transaction, peer, &sealed.session_id)?;
            return take_request(transaction, envelope, kind, Request::parse(&plaintext), via);
        }
    };
    repeats::remember(transaction, envelope, None, None)?;
    Ok(Handled { event, reply: None })
}

fn take_request(
    transaction: &mut Transaction<'_>,
    envelope: &Envelope,
    kind: Kind,
    Request { id, call }: Request,
    via: Via,
) -> Result<Handled<Answer>> {
    let peer = &envelope.from;
    let rpc_id = id.as_ref().map(Value::to_string);
    if let Some(rpc_id) = &rpc_id
        && let Some(answer) = repeats::find_answer(transaction, peer, rpc_id)?
    {
        repeats::remember(transaction, envelope, Some(rpc_id), Some(&answer))?;
        return Ok(Handled { event: None, reply: Some(answer) });
    }

    let mut event = None;
    let outcome = match call {
        Ok(Call::Push(_)) if via == Via::Stream && has_pushed_too_much(transaction, peer)? => {
            Err(Code::RateLimited
                .because("the limit is 120 pushes a minute, and 10,000 or 16 MiB unread"))
        }
        Ok(call) => {
            if let Call::Push(push) = &call {
                event = history::add_received(transaction, peer, push)?.map(Event::Message);
            }
            Ok(call.result(transaction.now, event.is_none()))
        }
        Err(error) => Err(error),
    };
    // A request past the limit may come again later, and must not then be taken for a repeat.
    let is_rate_limited = outcome.as_ref().is_err_and(|error| error.code == Code::RateLimited);
    let rpc_id = rpc_id.filter(|_| !is_rate_limited);
    // A notification gets no response, not even an error. It is only acknowledged.
    let answer = if id.is_some() || (kind == Kind::RpcRequest && outcome.is_err()) {
        (Kind::RpcResponse, Response { id, outcome }.to_text())
    } else {
        (Kind::Ack, json!(Ack { msg_ids: vec![envelope.msg_id.clone()] }).to_string())
    };
    repeats::remember(transaction, envelope, rpc_id.as_deref(), Some(&answer))?;
    Ok(Handled { event, reply: Some(answer) })
}

fn has_pushed_too_much(transaction: &Transaction<'_>, peer: &PeerId) -> Result<bool> {
    let usage = history::usage(transaction, peer)?;
    Ok(usage.in_last_minute >= MOST_PUSHES_PER_MINUTE
        || usage.unseen >= MOST_UNSEEN
        || usage.unseen_bytes >= MOST_BYTES_UNSEEN)
}

fn take_response(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    plaintext: &[u8],
) -> Result<Option<Event>> {
    let Ok(Response { id: Some(Value::String(id)), outcome }) = Response::parse(plaintext) else {
        return Ok(None);
    };
    let id = RequestId(id);
    let state = match &outcome {
        Ok(_) => State::Delivered,
        Err(error)
            if error.code == Code::RateLimited && outbox::postpone(transaction, peer, &id)? =>
        {
            return Ok(None);
        }
        Err(error) => State::Failed(error.to_string()),
    };
    outbox::settle(transaction, peer, &id, &state)?;
    Ok(Some(Event::Response { id, outcome }))
}

fn take_ack(transaction: &mut Transaction<'_>, peer: &PeerId, plaintext: &[u8]) -> Result<()> {
    let Ok(Ack { msg_ids }) = json::read(plaintext, MAX_PLAINTEXT) else { return Ok(()) };
    for msg_id in msg_ids {
        if let Some(id) = outbox::request_in(transaction, peer, &msg_id)? {
            outbox::settle(transaction, peer, &id, &State::Delivered)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Device;

    #[test]
    fn stream_brings_no_more_while_too_much_is_unseen_and_the_mailbox_still_does() {
        for (count, size) in [(MOST_UNSEEN - 1, 1), (1, (16 << 20) - 1)] {
            let [alice, bob] = Device::pair(0);
            alice.fill_history(&bob, "unseen", count, size, false);
            let ways = [Via::Stream, Via::Stream, Via::Mailbox];
            assert_eq!(ways.map(|via| alice.keeps_push_from(&bob, via)), [true, false, true]);
        }
    }
}
