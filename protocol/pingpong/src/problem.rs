//! The one form of all refusals.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Why a request is refused.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    /// A [`Code`], or another server's word.
    pub error: String,
    /// The HTTP status.
    pub code: u16,
    pub message: String,
    pub detail: Option<Box<Value>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Code {
    InvalidRequest,
    LoopDetected,
    DigestMismatch,
    InvalidSignature,
    StaleDate,
    ReplayedNonce,
    InvalidToken,
    Forbidden,
    InvalidReturnPath,
    NotFound,
    NoService,
    MethodNotAllowed,
    Conflict,
    MessageAlreadyResponded,
    MessageExpired,
    MessageCancelled,
    TooLarge,
    RateLimited,
    Internal,
    Unreachable,
    Unavailable,
}

impl Code {
    pub fn status(self) -> u16 {
        match self {
            Self::InvalidRequest | Self::LoopDetected => 400,
            Self::DigestMismatch
            | Self::InvalidSignature
            | Self::StaleDate
            | Self::ReplayedNonce
            | Self::InvalidToken => 401,
            Self::Forbidden | Self::InvalidReturnPath => 403,
            Self::NotFound | Self::NoService => 404,
            Self::MethodNotAllowed => 405,
            Self::Conflict
            | Self::MessageAlreadyResponded
            | Self::MessageExpired
            | Self::MessageCancelled => 409,
            Self::TooLarge => 413,
            Self::RateLimited => 429,
            Self::Internal => 500,
            Self::Unreachable => 502,
            Self::Unavailable => 503,
        }
    }

    pub fn because(self, message: impl Display) -> Problem {
        let error = json!(self).as_str().unwrap_or_default().into();
        Problem { error, code: self.status(), message: message.to_string(), detail: None }
    }
}

impl Problem {
    pub fn is(&self, code: Code) -> bool {
        json!(code) == self.error
    }

    /// Whether trying again cannot help. A 401 can come from a clock or a key that is put right.
    pub fn is_final(&self) -> bool {
        (300..500).contains(&self.code) && ![401, 408, 425, 429].contains(&self.code)
    }
}
