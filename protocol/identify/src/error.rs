//! What can go wrong in an exchange, and what then becomes of the connection.

/// The specification's five errors, and those that it only describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("ErrInvalidPublicKey")]
    InvalidPublicKey,
    #[error("ErrSignatureInvalid")]
    SignatureInvalid,
    #[error("ErrNodeIDMismatch")]
    NodeIdMismatch,
    #[error("ErrTimeout")]
    Timeout,
    #[error("ErrProtocolNotSupported")]
    ProtocolNotSupported,
    #[error("the stream ended early")]
    Interrupted,
    #[error("the message does not parse, or is past a limit")]
    Malformed,
    #[error("the message is replayed, or more than five minutes off")]
    Stale,
    #[error("there was a push less than a second ago")]
    TooOften,
}

/// What becomes of the connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Handling {
    Close,
    /// Try once more, and then close.
    Retry,
    /// Go on without what the message would have said.
    Ignore,
}

impl Error {
    pub fn handling(self) -> Handling {
        match self {
            Self::InvalidPublicKey
            | Self::SignatureInvalid
            | Self::NodeIdMismatch
            | Self::Malformed => Handling::Close,
            Self::Timeout => Handling::Retry,
            Self::ProtocolNotSupported | Self::Interrupted | Self::Stale | Self::TooOften => {
                Handling::Ignore
            }
        }
    }
}
