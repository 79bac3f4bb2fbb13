//! The states of a ping, and the records that it keeps of what has happened to it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_with::skip_serializing_none;

use crate::{Problem, Status};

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
