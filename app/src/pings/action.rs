//! The four things that the owner can send, by the words that messages use for them.

use std::fmt;

/// What the owner can send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// A question.
    Ping,
    /// More on a question of the owner's.
    Supplement,
    /// An answer.
    Pong,
    /// The withdrawal of a question.
    Cancellation,
}

impl fmt::Display for Action {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Ping => "ping",
            Self::Supplement => "supplement",
            Self::Pong => "pong",
            Self::Cancellation => "cancellation",
        })
    }
}
