//! The failures of the use cases for private messages.

use crate::{live, remote};

/// Why a message could not be sent or read, or the mailbox or a card could not be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The recipient is not known by this name.
    #[error(
        "\"{0}\" is neither a profile's address nor a contact; `signpost follow` and `signpost card list` show those"
    )]
    UnknownRecipient(String),
    /// The recipient, who has this name, can only be reached over a direct link.
    #[error("{0} has no mailbox; `signpost-peer send` reaches them directly")]
    RecipientHasNoMailbox(String),
    /// The token could not be sent in a header.
    #[error("that is not a quota token")]
    InvalidToken,
    /// The message was given up.
    #[error("the message to {name} failed: {reason}")]
    Failed {
        /// What the recipient is called.
        name: String,
        /// Why it was given up.
        reason: String,
    },
    /// The profile is on a static host, or has no address yet.
    #[error("this profile has no edge, and so no mailbox")]
    NoEdge,
    /// The mailbox could not be visited.
    #[error("your mailbox is not up to date")]
    NotUpToDate(#[source] Box<Error>),
    /// An address for the owner's card is none.
    #[error("an address is a multiaddr, such as /ip4/192.0.2.1/tcp/4001")]
    InvalidAddress,
    /// The card does not have the fingerprint that the owner was given.
    #[error("the card has another fingerprint, so it may be someone else's; it was not imported")]
    WrongFingerprint,
    /// No card or invitation goes by this name.
    #[error("no card is called \"{0}\"; `signpost card list` shows them")]
    UnknownCard(String),
    /// A card is malformed, forged or expired.
    #[error("{0}")]
    InvalidCard(#[source] maep::Error),
    /// The store or the mailbox could not be used.
    #[error("{0}")]
    Mail(#[from] signpost_mail::Error),
    /// The key packages or the invitations of group chats could not be used.
    #[error("{0}")]
    Chats(#[from] signpost_chat::Error),
    /// The owner could not sign in to their edge.
    #[error("{0}")]
    Edge(#[from] live::Error),
    /// The recipient's profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}
