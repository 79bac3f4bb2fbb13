//! From an envelope to what it means, and to its answer.
//!
//! A repeat is known by its `msg_id` before anything is decrypted, or else by its `rpc.id`. It
//! changes nothing, and gets the answer that it got before.

use maep::rpc::{Ack, Call, Request, Response};
use maep::{
    Body, Code, Envelope, KeyUpdate, Kind, MAX_PLAINTEXT, MAX_TTL, PeerId, Refused, Sealed, json,
};
use serde_json::{Value, json};

use super::{DAY, Desk, Error, Message, Result, State};

const PUSHES_PER_MINUTE: u32 = 120;
pub(super) const MOST_UNSEEN: u32 = 10_000;
const MOST_BYTES_UNSEEN: i64 = 16 << 20;
const REVOKED_REMEMBERED: usize = 256;
/// Of one peer's envelopes, so that calls cannot fill the disk. A push is known by its key while it is kept.
pub(super) const MOST_REMEMBERED: u32 = 20_000;
const BY_MSG_ID: &str = "SELECT answer_enc FROM inbox_messages WHERE peer_id = ? AND msg_id = ?";
/// Left to itself, SQLite reads all of the peer's rows for this.
const BY_RPC_ID: &str = "SELECT answer_enc FROM inbox_messages INDEXED BY requests WHERE peer_id = ? AND rpc_id = ? LIMIT 1";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    /// The answer is queued. The mailbox has its own limits, and may hand over a week's mail at once.
    Mailbox,
    /// The answer is returned. If it is lost, the sender tries again.
    Stream,
}

#[derive(Debug, Default)]
pub struct Arrival {
    pub news: Option<News>,
    pub answer: Option<Envelope>,
    /// Whether it was a request that did not open.
    pub is_refused: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum News {
    Message(Message),
    /// To the request of ours with this id.
    Response(String, std::result::Result<Value, maep::Error>),
    /// A request of ours, or its answer, did not open. It is queued again, or has failed.
    Refusal,
}

/// The kind and plaintext of an answer, if one is owed.
type Answer = Option<(Kind, String)>;

impl Desk<'_> {
    /// Takes in an envelope that has been verified, from someone who may write.
    pub fn receive(&mut self, envelope: &Envelope, via: Via) -> Result<Arrival> {
        let (peer, mut news) = (&envelope.from, None);
        if via == Via::Mailbox {
            let site = envelope.mailbox.clone();
            self.amend(peer, |it| it.site = site.filter(|_| it.uri.is_none()).or(it.site.take()))?;
        }
        let reply = match (&envelope.body, self.earlier(BY_MSG_ID, peer, &envelope.msg_id)?) {
            (Body::KeyUpdate(_), Some(_)) => None,
            (Body::KeyUpdate(update), None) => {
                self.remember(envelope, None, &None)?;
                self.update_keys(peer, update)?;
                news = update.refused.as_ref().map(|_| News::Refusal);
                None
            }
            (Body::Sealed(kind, sealed), earlier) => {
                let answer = match earlier {
                    Some(answer) => Ok(answer),
                    None => self.read(envelope, *kind, sealed, via, &mut news),
                };
                match answer.and_then(|answer| self.seal_answer(peer, &sealed.session_id, answer)) {
                    Err(Error::Protocol(error))
                        if matches!(kind, Kind::RpcResponse | Kind::Ack) =>
                    {
                        self.abandon(peer, &sealed.session_id, error.code)?;
                        news = Some(News::Refusal);
                        None
                    }
                    Err(Error::Protocol(error)) => {
                        let refused =
                            Some(Refused { msg_id: envelope.msg_id.clone(), code: error.code });
                        Some(Body::KeyUpdate(KeyUpdate {
                            spk: self.signed_prekey()?,
                            revoked: Vec::new(),
                            refused,
                        }))
                    }
                    other => other?,
                }
            }
        };
        let is_refused = matches!(reply, Some(Body::KeyUpdate(_)));
        let expires_at = self.millis() + 1000 * i64::from(MAX_TTL);
        let answer = match (reply.map(|body| self.envelope(peer, body, expires_at)), via) {
            (Some(reply), Via::Mailbox) => self.queue_envelope(reply).map(|()| None)?,
            (reply, _) => reply,
        };
        Ok(Arrival { news, answer, is_refused })
    }

    fn read(
        &mut self,
        envelope: &Envelope,
        kind: Kind,
        sealed: &Sealed,
        via: Via,
        news: &mut Option<News>,
    ) -> Result<Answer> {
        let (peer, plaintext) = (&envelope.from, self.open(&envelope.from, sealed)?);
        let (mut rpc_id, mut answer) = (None, None);
        match kind {
            Kind::RpcResponse => *news = self.note_response(peer, &plaintext)?,
            Kind::Ack => self.note_ack(peer, &plaintext)?,
            _ => {
                self.prefer(peer, &sealed.session_id)?;
                let Request { id, call } = Request::parse(&plaintext);
                rpc_id = id.as_ref().map(Value::to_string);
                answer = rpc_id
                    .as_ref()
                    .map(|id| self.earlier(BY_RPC_ID, peer, id))
                    .transpose()?
                    .flatten()
                    .flatten();
                if answer.is_none() {
                    let outcome = match call {
                        Ok(call) => self.serve(peer, &call, via, news)?,
                        Err(error) => Err(error),
                    };
                    // It may come again later, and then counts.
                    rpc_id.take_if(|_| {
                        outcome.as_ref().is_err_and(|it| it.code == Code::RateLimited)
                    });
                    // A notification gets no response, not even an error.
                    answer =
                        Some(if id.is_some() || (kind == Kind::RpcRequest && outcome.is_err()) {
                            (Kind::RpcResponse, Response { id, outcome }.to_text())
                        } else {
                            (
                                Kind::Ack,
                                json!(Ack { msg_ids: vec![envelope.msg_id.clone()] }).to_string(),
                            )
                        });
                }
            }
        }
        self.remember(envelope, rpc_id, &answer).map(|()| answer)
    }

    fn serve(
        &mut self,
        peer: &PeerId,
        call: &Call,
        via: Via,
        news: &mut Option<News>,
    ) -> Result<std::result::Result<Value, maep::Error>> {
        if let Call::Push(push) = call {
            let (count, unseen, bytes) =
                if via == Via::Stream { self.load_from(peer, 60_000)? } else { (0, 0, 0) };
            if count >= PUSHES_PER_MINUTE || unseen >= MOST_UNSEEN || bytes >= MOST_BYTES_UNSEEN {
                return Ok(Err(Code::RateLimited
                    .because("the limit is 120 pushes a minute, and 10,000 or 16 MiB unread")));
            }
            *news = self.keep(peer, push)?.map(News::Message);
        }
        Ok(Ok(call.result(self.now, news.is_none())))
    }

    fn note_response(&mut self, peer: &PeerId, plaintext: &[u8]) -> Result<Option<News>> {
        let Ok(Response { id: Some(Value::String(id)), outcome }) = Response::parse(plaintext)
        else {
            return Ok(None);
        };
        let state = match &outcome {
            Ok(_) => State::Delivered,
            Err(error) if error.code == Code::RateLimited && self.postpone(peer, &id)? => {
                return Ok(None);
            }
            Err(error) => State::Failed(error.to_string()),
        };
        self.settle(peer, &id, &state).map(|()| Some(News::Response(id, outcome)))
    }

    fn note_ack(&mut self, peer: &PeerId, plaintext: &[u8]) -> Result<()> {
        for msg_id in
            json::read(plaintext, MAX_PLAINTEXT).map_or(Vec::new(), |ack: Ack| ack.msg_ids)
        {
            self.request_in(peer, &msg_id)?
                .map(|id| self.settle(peer, &id, &State::Delivered))
                .transpose()?;
        }
        Ok(())
    }

    fn update_keys(
        &mut self,
        peer: &PeerId,
        KeyUpdate { spk, revoked, refused }: &KeyUpdate,
    ) -> Result<()> {
        self.amend(peer, |it| {
            it.revoked.extend_from_slice(revoked);
            it.revoked.drain(..it.revoked.len().saturating_sub(REVOKED_REMEMBERED));
            it.spk = Some(*spk).filter(|spk| !it.revoked.contains(&spk.key.id())).or(it.spk);
        })?;
        if !revoked.is_empty() {
            self.retire(peer, None)?;
        }
        refused.as_ref().map_or(Ok(()), |refused| self.reseal(peer, refused))
    }

    fn seal_answer(
        &mut self,
        peer: &PeerId,
        session_id: &str,
        answer: Answer,
    ) -> Result<Option<Body>> {
        answer
            .map(|(kind, text)| Ok(Body::Sealed(kind, self.seal(peer, session_id, &text)?)))
            .transpose()
    }

    /// The answer to what has this `id`, if that has come before.
    fn earlier(&self, query: &str, peer: &PeerId, id: &str) -> Result<Option<Answer>> {
        let row = self.store.row(query, (peer.to_string(), id))?;
        row.map(|(sealed,)| self.store.unseal("answer_enc", sealed)).transpose()
    }

    /// Forgets the envelopes that can no longer come again, and past the limit those that are nearest to that.
    pub(super) fn forget(&self) -> Result<()> {
        self.store.run("DELETE FROM inbox_messages WHERE expires_at < ?", [self.millis() - DAY])?;
        let query = "SELECT peer_id, count(*) - ? AS excess FROM inbox_messages GROUP BY peer_id HAVING excess > 0";
        let statement = "DELETE FROM inbox_messages WHERE peer_id = ?1 AND msg_id IN
            (SELECT msg_id FROM inbox_messages WHERE peer_id = ?1 ORDER BY expires_at LIMIT ?2)";
        let crowded = self.store.rows::<(String, i64)>(query, [MOST_REMEMBERED])?;
        crowded.into_iter().try_for_each(|row| self.store.run(statement, row).map(drop))
    }

    fn remember(
        &mut self,
        envelope: &Envelope,
        rpc_id: Option<String>,
        answer: &Answer,
    ) -> Result<()> {
        let sealed = self.store.seal("answer_enc", answer);
        let row =
            (envelope.from.to_string(), &envelope.msg_id, rpc_id, sealed, envelope.expires_at());
        self.store.run("INSERT INTO inbox_messages VALUES (?, ?, ?, ?, ?)", row).map(drop)
    }
}
