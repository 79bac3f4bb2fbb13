//! What is still to be sent, or to be acknowledged (6.5).
//!
//! A request is sealed when there first is a session for it, and from then on every attempt sends
//! the same bytes. Only a refusal has it sealed anew, in a new session and under its old `rpc.id`.
//!
//! An envelope is signed only as it leaves. That takes about as long as all that is done for it
//! here, and would hold up everyone who waits for the store.

use std::time::Duration;

use maep::json::Draft;
use maep::rpc::{self, Push};
use maep::{Body, Bundle, Code, Envelope, KeyUpdate, Kind, MAX_TTL, PeerId, Refused};
use serde_json::Value;

use super::{Desk, Error, Message, Result, State, Via};

pub const ACK_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_MAX: u32 = 5;
/// In milliseconds.
const BACKOFF: [i64; 2] = [500, 8000];
/// A call is of use only while its caller waits. This leaves room for clocks that differ.
const CALL_TTL: u32 = 300;
const MOST_REFUSALS: u32 = 3;
/// Of the answers that wait for one peer. One whose mailbox is down could otherwise pile them up.
pub(super) const MOST_ANSWERS: u32 = 2000;

/// An envelope on its way.
#[derive(Debug, Clone)]
pub struct Letter {
    pub(super) place: i64,
    /// Only that of a request is kept.
    msg_id: Option<String>,
    pub envelope: Draft,
}

impl Letter {
    /// Whether it stays in the outbox until it is answered.
    pub fn is_request(&self) -> bool {
        self.msg_id.is_some()
    }
}

impl Desk<'_> {
    /// Queues a chat message, and returns its id.
    pub fn write(&mut self, peer: &PeerId, text: &str) -> Result<String> {
        let id = self.new_id();
        let parameters = Push::chat(&id, text, self.now, self.store.random)?;
        self.queue(peer, &id, &rpc::request(&id, rpc::PUSH, Some(parameters))?, false)?;
        self.invite(peer)?;
        let (topic, text, state) = (rpc::CHAT.into(), text.into(), State::Queued);
        let message = Message {
            id,
            peer: *peer,
            is_sent: true,
            topic,
            text,
            sent_at: self.now,
            state,
            is_seen: true,
        };
        self.record(&message)?;
        self.purge(peer).map(|()| message.id)
    }

    /// Queues any request, for a stream alone, and returns its id.
    pub fn call(
        &mut self,
        peer: &PeerId,
        method: &str,
        parameters: Option<Value>,
    ) -> Result<String> {
        // Ids that grow with time share their pages in both stores' indexes.
        let id = maep::uuid(self.now, self.store.random);
        self.queue(peer, &id, &rpc::request(&id, method, parameters)?, true).map(|()| id)
    }

    pub fn withdraw(&self, id: &str) -> Result<()> {
        self.store.run("DELETE FROM outbox_messages WHERE rpc_id = ?", [id]).map(drop)
    }

    /// Makes all that is queued due, with its retries before it.
    pub fn hurry(&self) -> Result<()> {
        let statement =
            "UPDATE outbox_messages SET retry_count = 0, next_retry_at = 0 WHERE retry_count > 0";
        self.store.run(statement, []).map(drop)
    }

    /// How long it is until the request `id` is tried again, unless it has had all its retries.
    pub fn next_retry(&self, id: &str) -> Result<Option<Duration>> {
        let query = "SELECT next_retry_at FROM outbox_messages WHERE rpc_id = ? AND ack_state = 'queued' AND retry_count <= ?";
        let wait =
            |(at,): (i64,)| Duration::from_millis((at - self.millis()).try_into().unwrap_or(0));
        Ok(self.store.row(query, (id, RETRY_MAX))?.map(wait))
    }

    /// Those for whom something is due.
    pub(super) fn recipients(&self) -> Result<Vec<PeerId>> {
        let query = "SELECT DISTINCT peer_id FROM outbox_messages WHERE ack_state = 'queued' AND next_retry_at <= ?";
        let rows = self.store.rows::<(String,)>(query, [self.millis()])?;
        rows.iter().map(|(peer,)| peer.parse().or(Err(Error::Damaged))).collect()
    }

    /// Writes down an attempt at all that is due for `peer`, and returns its places. The next one
    /// comes after the backoff, counted from when the wait for an answer would end.
    ///
    /// The requests that the caller waits for, its `own`, are due whatever another process has tried.
    /// No other call is sent, since its response would come to the wrong process.
    pub fn attempt(&self, peer: &PeerId, via: Via, own: &[String]) -> Result<Vec<i64>> {
        let query = "SELECT place, rpc_id, next_retry_at <= ?2 AND NOT is_call FROM outbox_messages
            WHERE peer_id = ?1 AND ack_state = 'queued' AND expires_at > ?2 ORDER BY place";
        let statement = "UPDATE outbox_messages
            SET next_retry_at = ? + min(? << min(retry_count, 20), ?), retry_count = retry_count + 1 WHERE place = ?";
        let wait = if via == Via::Stream { ACK_TIMEOUT.as_secs().cast_signed() * 1000 } else { 0 };
        let mut places = Vec::new();
        for (place, id, is_due) in self
            .store
            .rows::<(_, Option<String>, bool)>(query, (peer.to_string(), self.millis()))?
        {
            if is_due || id.is_some_and(|id| own.contains(&id)) {
                self.store.run(statement, (self.millis() + wait, BACKOFF[0], BACKOFF[1], place))?;
                places.push(place);
            }
        }
        Ok(places)
    }

    /// Whether a message needs a new session in order to go to a mailbox.
    pub(super) fn needs_prekeys(&self, peer: &PeerId) -> Result<bool> {
        let query = "SELECT 1 FROM outbox_messages WHERE peer_id = ? AND envelope IS NULL AND NOT is_call LIMIT 1";
        let is_waiting = self.store.row::<(u8,)>(query, [peer.to_string()])?.is_some();
        // Without a mailbox of our own, we would never hear that they have lost the old one.
        if is_waiting && self.site.is_none() {
            self.retire(peer, None)?;
        }
        Ok(is_waiting && self.current_session(peer)?.is_none())
    }

    /// The envelopes at `places`. If one needs a session, that starts from `prekeys`.
    pub fn letters(
        &mut self,
        peer: &PeerId,
        places: &[i64],
        prekeys: Option<Bundle>,
    ) -> Result<Vec<Letter>> {
        let (mut letters, mut session) = (Vec::new(), self.current_session(peer)?);
        for &place in places {
            let query = "SELECT envelope, msg_id, request_enc, expires_at FROM outbox_messages WHERE place = ?";
            let (envelope, msg_id) = match self
                .store
                .row::<(Option<String>, _, _, _)>(query, [place])?
            {
                Some((Some(text), msg_id, ..)) => {
                    (Envelope::read_draft(&text).or(Err(Error::Damaged))?, msg_id)
                }
                Some((None, _, Some(request), expires_at)) => {
                    let id = match session.take() {
                        Some(id) => id,
                        None => self.start_session(peer, prekeys)?,
                    };
                    let id = session.insert(id);
                    let sealed =
                        self.seal(peer, id, &self.store.unseal::<String>("request_enc", request)?)?;
                    let envelope =
                        self.envelope(peer, Body::Sealed(Kind::RpcRequest, sealed), expires_at);
                    let (msg_id, envelope) = (envelope.msg_id.clone(), envelope.draft());
                    let statement = "UPDATE outbox_messages SET msg_id = ?, session_id = ?, envelope = ? WHERE place = ?";
                    self.store.run(statement, (&msg_id, &*id, envelope.as_str(), place))?;
                    (envelope, Some(msg_id))
                }
                // Another process has dealt with it.
                _ => continue,
            };
            letters.push(Letter { place, msg_id, envelope });
        }
        Ok(letters)
    }

    /// Notes that a mailbox has `letter`, or that a stream took one that needs no answer.
    pub fn handed_over(&mut self, Letter { place, msg_id, .. }: &Letter) -> Result<()> {
        self.store
            .run("DELETE FROM outbox_messages WHERE place = ? AND rpc_id IS NULL", [place])?;
        let statement = "UPDATE outbox_messages SET ack_state = 'stored' WHERE place = ? AND msg_id = ? RETURNING peer_id, rpc_id";
        let row = self.store.row::<(String, String)>(statement, (place, msg_id))?;
        row.map_or(Ok(()), |(peer, id)| self.set_state(&peer, &id, &State::Stored))
    }

    pub(super) fn fail(&mut self, place: i64, reason: &str) -> Result<()> {
        let statement = "DELETE FROM outbox_messages WHERE place = ? RETURNING peer_id, rpc_id";
        match self.store.row::<(String, Option<String>)>(statement, [place])? {
            Some((peer, Some(id))) => self.set_state(&peer, &id, &State::Failed(reason.into())),
            _ => Ok(()),
        }
    }

    /// Ends the request `id`. It may have been given up already, and an answer still counts.
    pub(super) fn settle(&mut self, peer: &PeerId, id: &str, state: &State) -> Result<()> {
        let name = peer.to_string();
        self.store
            .run("DELETE FROM outbox_messages WHERE rpc_id = ? AND peer_id = ?", [id, &name])?;
        let is_news = self.state(peer, id)?.is_some_and(|known| known != *state);
        if is_news { self.set_state(&name, id, state) } else { Ok(()) }
    }

    /// The `rpc.id` of the request that went out as `msg_id`.
    pub(super) fn request_in(&self, peer: &PeerId, msg_id: &str) -> Result<Option<String>> {
        let query = "SELECT rpc_id FROM outbox_messages WHERE peer_id = ? AND msg_id = ? AND rpc_id IS NOT NULL";
        Ok(self.store.row(query, (peer.to_string(), msg_id))?.map(|(id,)| id))
    }

    pub(super) fn reseal(
        &mut self,
        peer: &PeerId,
        Refused { msg_id, code }: &Refused,
    ) -> Result<()> {
        let Some(id) = self.request_in(peer, msg_id)? else { return Ok(()) };
        let query = "SELECT place, session_id, refusals FROM outbox_messages WHERE rpc_id = ?";
        let (place, session, refusals): (_, String, u32) =
            self.store.row(query, [&id])?.ok_or(Error::Damaged)?;
        self.retire(peer, Some(&session))?;
        if refusals == MOST_REFUSALS {
            return self.fail(
                place,
                &code.because("no session with their device could be made to work").to_string(),
            );
        }
        let statement = "UPDATE outbox_messages SET msg_id = NULL, session_id = NULL, envelope = NULL,
            ack_state = 'queued', retry_count = 0, next_retry_at = 0, refusals = refusals + 1 WHERE place = ?";
        self.store.run(statement, [place])?;
        self.set_state(&peer.to_string(), &id, &State::Queued)
    }

    /// Has the message `id` sealed anew for its next attempt. Returns whether there is such a message.
    pub(super) fn postpone(&self, peer: &PeerId, id: &str) -> Result<bool> {
        let statement = "UPDATE outbox_messages SET msg_id = NULL, session_id = NULL, envelope = NULL, ack_state = 'queued'
            WHERE rpc_id = ? AND peer_id = ? AND NOT is_call";
        self.store.run(statement, (id, peer.to_string()))
    }

    /// Seals anew all that waits in a session whose answers do not open here.
    pub(super) fn abandon(&mut self, peer: &PeerId, session_id: &str, code: Code) -> Result<()> {
        let query = "SELECT msg_id FROM outbox_messages WHERE peer_id = ? AND session_id = ?";
        let waiting = self.store.rows(query, (peer.to_string(), session_id))?;
        waiting.into_iter().try_for_each(|(msg_id,)| self.reseal(peer, &Refused { msg_id, code }))
    }

    /// Gives up on what has outlived its time, and forgets envelopes that can no longer come again.
    pub fn expire(&mut self) -> Result<()> {
        self.forget()?;
        let oldest_answers = "DELETE FROM outbox_messages WHERE place IN (SELECT place FROM
            (SELECT place, row_number() OVER (PARTITION BY peer_id ORDER BY place DESC) AS number
             FROM outbox_messages WHERE rpc_id IS NULL) WHERE number > ?)";
        self.store.run(oldest_answers, [MOST_ANSWERS])?;
        // Without a mailbox no acknowledgement can come, so "stored" is all that will be known.
        let unknowable =
            "DELETE FROM outbox_messages WHERE expires_at <= ? AND ack_state = 'stored' AND ?";
        self.store.run(unknowable, (self.millis(), self.site.is_none()))?;
        let query = "SELECT place, ack_state = 'stored' FROM outbox_messages WHERE expires_at <= ?";
        for (place, is_stored) in self.store.rows(query, [self.millis()])? {
            let doubt =
                "no acknowledgement was fetched within seven days, though it may have arrived";
            self.fail(
                place,
                if is_stored { doubt } else { "it could not be sent within seven days" },
            )?;
        }
        Ok(())
    }

    pub(super) fn announce(&mut self, peer: &PeerId, update: KeyUpdate) -> Result<()> {
        let expires_at = self.millis() + 1000 * i64::from(MAX_TTL);
        let envelope = self.envelope(peer, Body::KeyUpdate(update), expires_at);
        self.queue_envelope(envelope)
    }

    /// Queues what needs no answer.
    pub(super) fn queue_envelope(&self, envelope: Envelope) -> Result<()> {
        let (name, expires_at, envelope) =
            (envelope.to.to_string(), envelope.expires_at(), envelope.draft());
        let row = (name, expires_at, envelope.as_str());
        self.store
            .run(
                "INSERT INTO outbox_messages (peer_id, expires_at, envelope) VALUES (?, ?, ?)",
                row,
            )
            .map(drop)
    }

    pub(super) fn envelope(&mut self, to: &PeerId, body: Body, expires_at: i64) -> Envelope {
        Envelope {
            msg_id: maep::uuid(self.now, self.store.random),
            from: self.identity.into(),
            to: *to,
            created_at: self.now,
            ttl_sec: u32::try_from((expires_at - self.millis()) / 1000)
                .unwrap_or(0)
                .clamp(1, MAX_TTL),
            mailbox: self.site.map(String::from),
            body,
        }
    }

    fn queue(&mut self, peer: &PeerId, id: &str, request: &str, is_call: bool) -> Result<()> {
        let ttl = if is_call { CALL_TTL } else { MAX_TTL };
        let statement = "INSERT INTO outbox_messages (peer_id, rpc_id, request_enc, expires_at, is_call) VALUES (?, ?, ?, ?, ?)";
        let row = (
            peer.to_string(),
            id,
            self.store.seal("request_enc", &request),
            self.millis() + 1000 * i64::from(ttl),
            is_call,
        );
        self.store.run(statement, row).map(drop)
    }
}
