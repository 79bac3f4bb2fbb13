//! A ping with all that has happened to it, and the state machine that both servers run on it.
//!
//! The recipient's server decides every race: it alone says whether a response or a supplement came
//! in time. The states are ranked, so the order in which the sender's server hears does not matter:
//!
//! ```text
//! pending < supplemented < expired < responded < cancelled
//! ```

mod parts;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use serde_with::skip_serializing_none;
use spxp::json::Object;

pub use self::parts::{Attestation, Direction, Notice, Receipt, Said, State};
use crate::event::Action;
use crate::{Code, Envelope, Event, Kind, Problem, Status, TOLERANCE};

const MOST_SUPPLEMENTS: usize = 16;
/// A deadline has to be nearer than this.
pub const LONGEST_WAIT: SignedDuration = SignedDuration::from_hours(366 * 24);

/// This is both what a server stores and what its client gets.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Ping {
    pub message_id: String,
    pub thread_id: String,
    pub from: String,
    pub to: String,
    pub direction: Direction,
    pub state: State,
    pub created_at: Timestamp,
    pub deadline: Timestamp,
    pub content: String,
    pub attachments: Vec<Value>,
    pub metadata: Object,
    pub attested_by: Attestation,
    pub supplements: Vec<Said>,
    /// It stays, even if the ping is cancelled later.
    pub response: Option<Said>,
    pub receipts: Vec<Receipt>,
    /// Why something that this side sent will never arrive.
    pub failure: Option<Problem>,
    /// Rises with every change.
    pub revision: u32,
    pub updated_at: Timestamp,
    /// Every event that counted, with its signatures.
    pub trail: Vec<Envelope>,
}

impl Ping {
    /// The ping that `envelope` starts, between the DIDs `from` and `to`. One that is received
    /// after its deadline is kept all the same, so that both sides see it expire.
    pub fn new(
        envelope: &Envelope,
        direction: Direction,
        [from, to]: [String; 2],
        now: Timestamp,
    ) -> Result<(Self, Vec<Notice>), Problem> {
        let event = envelope.event()?;
        let attested_by = attestation(&event);
        let Action::Ping {
            thread_id, created_at, deadline, content, attachments, metadata, ..
        } = event.action
        else {
            return Err(Code::NotFound.because("no message has this id"));
        };
        let wait = deadline.duration_since(now);
        if wait > LONGEST_WAIT + TOLERANCE
            || (direction == Direction::Sent && (!wait.is_positive() || wait > LONGEST_WAIT))
        {
            return Err(
                Code::InvalidRequest.because("the deadline has to be ahead, by a year at most")
            );
        }
        let mut ping = Self {
            thread_id: thread_id.unwrap_or_else(|| event.message_id.clone()),
            message_id: event.message_id,
            from,
            to,
            direction,
            state: State::Pending,
            created_at,
            deadline,
            content,
            attachments: attachments.unwrap_or_default(),
            metadata: metadata.unwrap_or_default(),
            attested_by,
            supplements: Vec::new(),
            response: None,
            receipts: Vec::new(),
            failure: None,
            revision: 0,
            updated_at: now,
            trail: vec![envelope.clone()],
        };
        let created = ping.notice("message.created", json!({ "content": ping.content }), now);
        let notices = [created].into_iter().chain(ping.expire(now)).collect();
        Ok((ping, notices))
    }

    /// The DID of the other side.
    pub fn peer(&self) -> &str {
        if self.direction == Direction::Sent { &self.to } else { &self.from }
    }

    pub fn has(&self, status: Status) -> bool {
        self.receipts.iter().any(|receipt| receipt.status == status)
    }

    /// Takes in an event whose author is the right one for its kind. One that is known already
    /// changes nothing, and gives no notice. Call [`Self::expire`] first.
    pub fn apply(
        &mut self,
        envelope: &Envelope,
        now: Timestamp,
    ) -> Result<Option<Notice>, Problem> {
        let event = envelope.event()?;
        let said = |id: &str, content: &str| Said {
            id: id.into(),
            content: content.into(),
            timestamp: now,
            attested_by: attestation(&event),
            refused: None,
        };
        let notice = match &event.action {
            Action::Ping { .. } if self.trail[0].event()?.said() == event.said() => None,
            Action::Ping { .. } => {
                return Err(Code::Conflict.because("another message has this id"));
            }
            Action::Supplement { content } => self.supplement(said(&event.id, content))?,
            Action::Response { response_id, content } => {
                self.respond(said(response_id, content), &event)?
            }
            Action::Status { status } => self.note(*status, &envelope.origin_server, now),
            Action::Cancel {} if self.trail.iter().any(|earlier| earlier.kind == Kind::Cancel) => {
                None
            }
            Action::Cancel {} => Some(self.cancel(now)),
        };
        self.trail.extend(notice.is_some().then(|| envelope.clone()));
        Ok(notice)
    }

    fn supplement(&mut self, said: Said) -> Result<Option<Notice>, Problem> {
        if let Some(known) = self.supplements.iter().find(|known| known.id == said.id) {
            return known.refused.clone().map_or(Ok(None), Err);
        }
        self.check_open()?;
        if self.supplements.len() == MOST_SUPPLEMENTS {
            return Err(Code::Conflict.because("a message may have 16 supplements"));
        }
        let data = json!({ "eventId": said.id, "content": said.content });
        let now = said.timestamp;
        self.supplements.push(said);
        self.state = State::Supplemented;
        Ok(Some(self.notice("message.supplemented", data, now)))
    }

    fn respond(&mut self, said: Said, event: &Event) -> Result<Option<Notice>, Problem> {
        match &self.response {
            Some(known) if (&known.id, &known.content) == (&said.id, &said.content) => {
                return Ok(None);
            }
            // The recipient's server took it, so it counts, unless its own signature shows it late.
            None if self.direction == Direction::Sent => {
                let signed = event.proof.as_ref().map(crate::Proof::time).transpose()?;
                if signed.is_some_and(|signed| signed.duration_since(self.deadline) > TOLERANCE) {
                    return Err(
                        Code::MessageExpired.because("the response was made after the deadline")
                    );
                }
            }
            _ => self.check_open()?,
        }
        let data = json!({ "responseId": said.id, "responder": self.to, "content": said.content });
        let now = said.timestamp;
        self.response = Some(said);
        if self.state != State::Cancelled {
            self.state = State::Responded;
        }
        Ok(Some(self.notice("message.responded", data, now)))
    }

    fn cancel(&mut self, now: Timestamp) -> Notice {
        self.state = State::Cancelled;
        self.notice("message.cancelled", json!({}), now)
    }

    fn check_open(&self) -> Result<(), Problem> {
        match (&self.response, self.state) {
            (Some(Said { id, content, timestamp, .. }), _) => Err(Problem {
                detail: Some(json!({ "response": { "responseId": id, "content": content, "timestamp": timestamp } }).into()),
                ..Code::MessageAlreadyResponded
                    .because("the message has a response; to go on, send a new one in its thread")
            }),
            (_, State::Cancelled) => {
                Err(Code::MessageCancelled.because("the message was cancelled"))
            }
            (_, State::Expired) => {
                Err(Code::MessageExpired.because("the message's deadline has passed"))
            }
            _ => Ok(()),
        }
    }

    /// Ends it, if it is open and its deadline has come.
    pub fn expire(&mut self, now: Timestamp) -> Option<Notice> {
        (self.state.is_open() && self.deadline <= now).then(|| {
            self.state = State::Expired;
            self.notice("message.expired", json!({}), now)
        })
    }

    /// Keeps a receipt from the server `by`, unless there is one of that kind.
    pub fn note(&mut self, status: Status, by: &str, now: Timestamp) -> Option<Notice> {
        (!self.has(status)).then(|| {
            self.receipts.push(Receipt { status, timestamp: now, by: by.into() });
            self.notice("message.status", json!({ "status": status, "by": by }), now)
        })
    }

    /// Notes that `event`, which this side sent, will never arrive.
    pub fn fail(&mut self, event: &Event, problem: Problem, now: Timestamp) -> Vec<Notice> {
        let data = json!({ "status": "failed", "type": event.kind, "eventId": event.id, "error": problem });
        let is_undelivered = event.kind == Kind::Ping && self.state.is_open();
        match event.kind {
            Kind::Status => return Vec::new(),
            Kind::Supplement => {
                let mut supplements = self.supplements.iter_mut();
                supplements
                    .find(|said| said.id == event.id)
                    .into_iter()
                    .for_each(|said| said.refused = Some(problem.clone()));
                if self.state == State::Supplemented
                    && self.supplements.iter().all(|said| said.refused.is_some())
                {
                    self.state = State::Pending;
                }
            }
            _ => self.failure = Some(problem),
        }
        let failed = self.notice("message.status", data, now);
        [failed].into_iter().chain(is_undelivered.then(|| self.cancel(now))).collect()
    }

    /// Marks a change, and describes it: `data`, with what every notice has.
    fn notice(&mut self, name: &'static str, mut data: Value, now: Timestamp) -> Notice {
        self.revision += 1;
        self.updated_at = now;
        let Self { message_id, thread_id, from, to, direction, state, deadline, .. } = self;
        let common = json!({
            "messageId": message_id, "threadId": thread_id, "from": from, "to": to,
            "direction": direction, "state": state, "deadline": deadline, "timestamp": now,
        });
        common
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| data[name] = value.clone());
        Notice { name, data }
    }
}

fn attestation(event: &Event) -> Attestation {
    if event.proof.is_some() { Attestation::Author } else { Attestation::Server }
}
