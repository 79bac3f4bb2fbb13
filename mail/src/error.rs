//! Why work on private messages failed.

use rusqlite::ErrorCode;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store of messages cannot be used: {}", explain(.0))]
    Store(#[from] rusqlite::Error),
    #[error("the store of messages is damaged")]
    Damaged,
    #[error("the store of messages is from a newer Signpost; upgrade this one")]
    TooNew,
    #[error("another device holds your mailbox; `signpost mailbox take-over` brings it here")]
    HeldElsewhere,
    /// A device gets this once, and [`Self::HeldElsewhere`] from then on.
    #[error(
        "another device has taken over your mailbox, and new messages go there; `signpost mailbox take-over` brings it back"
    )]
    TakenOver,
    #[error("your edge is from a Signpost that has no mailbox; run `signpost deploy`")]
    NoMailbox,
    #[error(transparent)]
    Protocol(#[from] maep::Error),
    #[error(transparent)]
    Network(#[from] signpost_client::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

fn explain(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::CannotOpen | ErrorCode::SystemIoFailure | ErrorCode::DiskFull) => {
            format!("{error}; the disk may be full, or SIGNPOST_HOME not yours to write to")
        }
        _ => error.to_string(),
    }
}
