//! The errors that one side reports to the other, and their form in JSON-RPC.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{MAX_PLAINTEXT, json_profile};

/// In characters.
const MAX_DETAILS: usize = 300;

macro_rules! codes {
    ($($name:ident = $number:literal, $symbol:literal;)*) => {
        /// The errors of v1 (10.2), of v2 (6.7) and of JSON-RPC itself.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(into = "i64", try_from = "i64")]
        pub enum Code {
            $($name = $number,)*
        }

        impl Code {
            const ALL: &[Self] = &[$(Self::$name),*];

            fn symbol(self) -> &'static str {
                match self {
                    $(Self::$name => $symbol,)*
                }
            }
        }
    };
}

codes! {
    Unauthorized = -32001, "ERR_UNAUTHORIZED";
    PeerIdMismatch = -32002, "ERR_PEER_ID_MISMATCH";
    ContactConflicted = -32003, "ERR_CONTACT_CONFLICTED";
    MethodNotAllowed = -32004, "ERR_METHOD_NOT_ALLOWED";
    PayloadTooLarge = -32005, "ERR_PAYLOAD_TOO_LARGE";
    RateLimited = -32006, "ERR_RATE_LIMITED";
    UnsupportedProtocol = -32007, "ERR_UNSUPPORTED_PROTOCOL";
    InvalidJsonProfile = -32008, "ERR_INVALID_JSON_PROFILE";
    InvalidContactCard = -32009, "ERR_INVALID_CONTACT_CARD";
    SessionNotFound = -32010, "ERR_SESSION_NOT_FOUND";
    RatchetStateInvalid = -32011, "ERR_RATCHET_STATE_INVALID";
    ReplayDetected = -32012, "ERR_REPLAY_DETECTED";
    PrekeyExhausted = -32013, "ERR_PREKEY_EXHAUSTED";
    PrekeyInvalid = -32014, "ERR_PREKEY_INVALID";
    InvalidParams = -32602, "ERR_INVALID_PARAMS";
    Internal = -32603, "ERR_INTERNAL";
}

impl Code {
    /// `details` may quote the other side, so they are kept to one short line.
    pub fn because(self, details: impl Display) -> Error {
        let plain = |letter: char| if letter.is_control() { ' ' } else { letter };
        Error {
            code: self,
            details: details.to_string().chars().take(MAX_DETAILS).map(plain).collect(),
        }
    }
}

impl From<Code> for i64 {
    fn from(code: Code) -> Self {
        code as Self
    }
}

impl TryFrom<i64> for Code {
    type Error = &'static str;

    fn try_from(number: i64) -> Result<Self, Self::Error> {
        Self::ALL.iter().copied().find(|code| *code as i64 == number).ok_or("unknown error code")
    }
}

/// Why something was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{details} ({})", code.symbol())]
pub struct Error {
    pub code: Code,
    pub details: String,
}

impl Error {
    /// The JSON-RPC response by which a mailbox or a stream refuses something, outside any session.
    pub fn to_text(&self) -> String {
        json!({ "jsonrpc": "2.0", "error": self.to_json() }).to_string()
    }

    /// The error in `bytes`, if they are what [`Self::to_text`] gives.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        if bytes.len() > MAX_PLAINTEXT {
            return None;
        }
        let response = json_profile::parse(bytes).ok()?;
        response.get("error").filter(|_| !response.contains_key("result")).map(Self::from_json)
    }

    /// JSON-RPC's error object.
    pub(crate) fn to_json(&self) -> Value {
        json!({ "code": self.code, "message": self.code.symbol(), "data": { "details": self.details } })
    }

    /// Reads the other side's error object, in which any member may be missing.
    pub(crate) fn from_json(error: &Value) -> Self {
        let details = error["data"]["details"].as_str().or(error["message"].as_str());
        let details = details.unwrap_or("no reason was given");
        Code::deserialize(&error["code"]).unwrap_or(Code::Internal).because(details)
    }
}
