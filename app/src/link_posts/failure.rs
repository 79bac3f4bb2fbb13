//! Why a post by link is not taken in.

use crate::live;

/// What is wrong with one post. It names nobody, since a workflow's log may be public.
#[derive(Debug, thiserror::Error)]
pub(super) enum Flaw {
    #[error("this clone does not know its writer")]
    UnknownWriter,
    #[error("it does not decrypt")]
    Undecryptable,
    #[error("someone else signed it than the one who sent it")]
    OtherSigner,
    #[error("it is bound to another token")]
    OtherToken,
    #[error("its parts do not make one post")]
    MixedParts,
    #[error("it was signed for other readers than it is served to")]
    OtherAudience,
    #[error("its writer was not allowed to send it")]
    NotAllowed,
    #[error("this clone does not have its group")]
    NoGroup,
    #[error("the edge no longer has its files")]
    MissingFile,
    #[error("one of its files is not the one that its writer signed")]
    OtherFile,
    #[error("it cannot be stored: {0}")]
    Unfit(String),
    #[error("{0}")]
    Protocol(#[from] spxp::Error),
}

impl Flaw {
    /// The first mistake of `error`, without its place, which may tell of a private text.
    #[expect(clippy::needless_pass_by_value, reason = "it is passed to `map_err`")]
    pub(super) fn unfit(error: signpost_generator::Error) -> Self {
        Self::Unfit(error.diagnostics()[0].message().into())
    }
}

pub(super) enum Failure {
    /// The other posts can still be pulled.
    Post(Flaw),
    Pull(live::Error),
}

impl From<Flaw> for Failure {
    fn from(flaw: Flaw) -> Self {
        Self::Post(flaw)
    }
}

impl From<signpost_generator::Error> for Failure {
    fn from(error: signpost_generator::Error) -> Self {
        Self::Pull(error.into())
    }
}

impl From<signpost_client::Error> for Failure {
    fn from(error: signpost_client::Error) -> Self {
        Self::Pull(error.into())
    }
}
