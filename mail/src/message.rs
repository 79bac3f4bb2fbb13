//! A message that people read, and how far one that was sent has come.

use maep::{PeerId, Timestamp};
use serde::{Deserialize, Serialize};

use crate::ids::RequestId;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// The sender chooses it.
    pub id: RequestId,
    /// Whom it is from or to.
    pub peer: PeerId,
    pub is_sent: bool,
    pub topic: String,
    pub text: String,
    /// The time that its sender gives, but no later than it came.
    pub sent_at: Timestamp,
    pub state: State,
    /// Whether it has been listed since its state last changed.
    pub is_seen: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// Only this device has it.
    Queued,
    /// The recipient's mailbox has it.
    Stored,
    /// The recipient's device has it.
    Delivered,
    /// It was given up, for this reason.
    Failed(String),
}

impl State {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Stored => "stored",
            Self::Delivered => "delivered",
            Self::Failed(_) => "failed",
        }
    }

    pub fn failure(&self) -> Option<&str> {
        if let Self::Failed(reason) = self { Some(reason) } else { None }
    }
}
