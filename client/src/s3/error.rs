//! Why a call to an S3 store failed. No message has a request's query, which is its signature.

/// Why a call to an S3 store failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The endpoint or the name is of no use.
    #[error("{0} cannot be the address of a bucket")]
    Address(String),
    /// There was no whole answer.
    #[error("cannot reach the bucket at {url}: {reason}")]
    Unreachable {
        /// The bucket's address.
        url: String,
        /// What the system says.
        reason: String,
    },
    /// The store fell silent.
    #[error("the bucket at {url} is too slow: it was silent for {seconds} s")]
    Silent {
        /// The bucket's address.
        url: String,
        /// How long it was given.
        seconds: u64,
    },
    /// The store answered with an error.
    #[error("the bucket at {url} answered with status {status} {code}")]
    Refused {
        /// The bucket's address.
        url: String,
        /// The HTTP status.
        status: u16,
        /// What S3 calls the error, such as `AccessDenied`.
        code: String,
    },
    /// The answer to a listing is no listing.
    #[error("the answer of {0} is not that of an S3 store")]
    NoListing(String),
}

impl Error {
    /// Whether the same call may succeed a moment later.
    pub(super) fn may_pass(&self) -> bool {
        match self {
            Self::Unreachable { .. } | Self::Silent { .. } => true,
            Self::Refused { status, .. } => matches!(status, 408 | 429 | 500..),
            Self::Address(_) | Self::NoListing(_) => false,
        }
    }
}
