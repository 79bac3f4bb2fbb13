//! The failures of the use cases for pings.

use pingpong::Problem;
use signpost_client::text::quote;

use super::action::Action;
use crate::{outgoing, remote};

/// Why a ping could not be sent, answered or listed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile is not hosted with an edge.
    #[error("a profile on a static host has no edge to send or take pings")]
    StaticHost,
    /// The edge has no routes for pings.
    #[error("your edge takes no pings yet; run `signpost deploy`")]
    OutdatedEdge(#[source] signpost_client::Error),
    /// No profile is known by this name or DID.
    #[error(
        "\"{0}\" is neither a profile's address, nor a did:web, nor the did:key or did:pingpong:NAME of a profile that you follow"
    )]
    UnknownRecipient(String),
    /// No ping has this id.
    #[error("no ping has the id \"{0}\"; `signpost inbox --all` shows them")]
    UnknownPing(String),
    /// Several ids start with this.
    #[error("\"{0}\" fits several pings; give more of the id")]
    AmbiguousPing(String),
    /// A thread is between two profiles, and the recipient is not one of them.
    #[error("that thread is with someone else")]
    ForeignThread,
    /// The edge refuses, because the ping has its response already.
    #[error(
        "{reason}, with `signpost ping --thread`. The response is:\n{}",
        quote(response, 2).collect::<Vec<_>>().join("\n")
    )]
    AlreadyAnswered {
        /// The edge's words.
        reason: String,
        /// The text of the response.
        response: String,
    },
    /// The owner's edge took it, and the other side refused it for good.
    #[error("the {what} cannot be delivered to {name}: {problem}")]
    Undeliverable {
        /// What was sent.
        what: Action,
        /// What the other side is called.
        name: String,
        /// Its reason.
        problem: Box<Problem>,
    },
    /// A ping in the repository cannot be read.
    #[error("a pulled ping is from a newer Signpost")]
    TooNew(#[source] serde_json::Error),
    /// A ping cannot be written to the repository.
    #[error("{0}")]
    Unstorable(#[from] spxp::Error),
    /// The deadline is out of range.
    #[error("{0}")]
    Deadline(#[from] jiff::Error),
    /// The text is empty or too long.
    #[error("{0}")]
    Text(#[from] outgoing::TextError),
    /// The other profile could not be used.
    #[error("{0}")]
    Remote(#[from] remote::Error),
    /// The profile's own files could not be used.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
    /// A request failed.
    #[error("{0}")]
    Client(#[from] signpost_client::Error),
    /// No thread could be started.
    #[error("{0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}
