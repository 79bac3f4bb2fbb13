//! Why work on a group chat failed. Each mishap says how to go on.

use crate::name::quoted;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "no chat is called \"{0}\" on this device\n  \
         ╰─ `signpost chat list` shows them. If you were in it on a device that is lost, run `signpost mailbox take-over`, and ask a member to add you again."
    )]
    UnknownChat(String),
    #[error("you have a chat called \"{0}\" already; `signpost chat add` adds members to it")]
    NameTaken(String),
    #[error("a chat's name is one line of up to 60 characters, and does not start with -")]
    InvalidName,
    #[error("your edge would be the chat's home, and this profile has none")]
    NoEdge,
    #[error("a chat can have {} members at most", maep::chat::MOST_MEMBERS)]
    TooManyMembers,
    #[error("a message to a chat can have 16 KiB at most")]
    TooLong,
    #[error("100 messages are waiting for this chat's home edge, and no more can be queued")]
    TooManyQueued,
    #[error("{address} cannot be added: {reason}")]
    NoKeyPackage { address: String, reason: String },
    #[error(
        "the invitation for {address} is not delivered yet: {reason}\n  ╰─ Each `signpost inbox` tries again."
    )]
    NotInvited { address: String, reason: String },
    #[error("{0}")]
    BadInvitation(String),
    /// The device takes no part in the chat. This holds [`crate::Standing::explanation`].
    #[error("{0}")]
    Stopped(String),
    #[error(
        "the home edge of \"{name}\" cannot be used: {reason}\n  \
         ╰─ Each `signpost inbox` tries again, with all that is queued. If it is gone for good, `signpost chat restart {}` starts the chat anew at your own edge.",
        quoted(name)
    )]
    HomeGone { name: String, reason: String },
    #[error(
        "\"{0}\" is full: its home edge holds 10,000 messages or 8 MiB that a member has not fetched\n  \
         ╰─ What you wrote stays queued until they run `signpost inbox`, or `signpost chat remove` takes them out."
    )]
    Full(String),
    #[error("MLS failed: {0}")]
    Mls(String),
    #[error("{0}")]
    Store(#[from] signpost_mail::Error),
}

impl Error {
    pub(crate) fn mls(error: impl std::fmt::Display) -> Self {
        Self::Mls(error.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
