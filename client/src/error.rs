//! The one error of this crate. No variant holds a query or a fragment, which may be secret.

/// Why a profile could not be read.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No answer came.
    #[error("cannot reach {url}: {reason}")]
    Unreachable {
        /// The address, without its query.
        url: String,
        /// What happened instead.
        reason: String,
    },
    /// The server said no.
    #[error("{url} answered with status {status}{}{reason}", if reason.is_empty() { "" } else { ": " })]
    Refused {
        /// The address, without its query.
        url: String,
        /// The HTTP status.
        status: u16,
        /// The server's reason, if it gave one.
        reason: String,
    },
    /// There is something at the address, but no profile.
    #[error("there is no SPXP profile at {0}")]
    NoProfile(String),
    /// A `PingPong` server said no.
    #[error("{reason}")]
    Declined {
        /// The server's reason.
        reason: String,
        /// The response that the ping has already, if that is the reason.
        response: Option<String>,
    },
    /// The profile does not offer what was asked for.
    #[error("the profile {0}")]
    Lacks(&'static str),
    /// The answer breaks the protocol.
    #[error(transparent)]
    Protocol(#[from] spxp::Error),
}

impl Error {
    /// The HTTP status, if the server said no.
    pub fn status(&self) -> Option<u16> {
        if let Self::Refused { status, .. } = self { Some(*status) } else { None }
    }

    pub(crate) fn malformed(what: &'static str, reason: impl std::fmt::Display) -> Self {
        spxp::Error::Malformed { what, reason: reason.to_string() }.into()
    }
}
