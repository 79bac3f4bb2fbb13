//! The failures of the use cases for group chats.

use crate::messages;

/// Why a chat could not be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile of this name cannot hold key packages or invitations.
    #[error("{0} has no edge, and so cannot be in a chat")]
    NoEdge(String),
    /// The chat changed while the profile at this address was being added.
    #[error("{0} was not added; `signpost chat show` says why")]
    NotAdded(String),
    /// Nobody in the chat goes by this name.
    #[error("\"{0}\" is no member of this chat; `signpost chat list` shows them")]
    NotAMember(String),
    /// Several do.
    #[error("\"{0}\" fits several members; give the address or the peer id")]
    AmbiguousMember(String),
    /// The owner has named themselves.
    #[error("you cannot remove yourself; `signpost chat leave` does that")]
    RemovesOwner,
    /// The ids of several invitations start like this.
    #[error("\"{0}\" fits several invitations; give more of the id")]
    AmbiguousInvitation(String),
    /// The chat itself could not be used.
    #[error("{0}")]
    Chat(#[from] signpost_chat::Error),
    /// The store, the mailbox or someone's profile could not be used.
    #[error("{0}")]
    Messages(#[from] messages::Error),
    /// No thread could be started.
    #[error("{0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}
