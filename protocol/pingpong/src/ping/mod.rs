//! A ping with all that has happened to it, as one server has it.

mod rules;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_with::skip_serializing_none;
use spxp::json::Object;

use crate::{Envelope, Problem, Status};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Pending,
    Supplemented,
    Responded,
    Expired,
    Cancelled,
}

impl State {
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pending | Self::Supplemented)
    }
}

/// Whether this server's owner is the ping's sender or its recipient.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Sent,
    Received,
}

/// Whose signature says that someone wrote something.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Attestation {
    /// Their own.
    Author,
    /// Only that of the server which their DID document names.
    Server,
}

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

/// A supplement or a response.
#[skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Said {
    /// A supplement's `eventId`, or a response's `responseId`.
    pub id: String,
    pub content: String,
    /// When this server got it.
    pub timestamp: Timestamp,
    pub attested_by: Attestation,
    /// Set on a supplement that the recipient's server did not take. It then counts for nothing.
    pub refused: Option<Problem>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Receipt {
    pub status: Status,
    pub timestamp: Timestamp,
    /// The server that gave it.
    pub by: String,
}

/// An entry of the event stream.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    /// Such as `message.created`.
    pub name: &'static str,
    pub data: Value,
}

impl Ping {
    /// The DID of the other side.
    pub fn peer(&self) -> &str {
        if self.direction == Direction::Sent { &self.to } else { &self.from }
    }

    pub fn has(&self, status: Status) -> bool {
        self.receipts.iter().any(|receipt| receipt.status == status)
    }
}
