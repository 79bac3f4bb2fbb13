//! Why a command on the bucket failed.

use signpost_generator::Diagnostic;

use crate::publish::{build, delivery, safeguards};

/// Why a command on the bucket failed. The profile is whole in every case.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The profile has never had a bucket.
    #[error("this profile has no bucket\n  ╰─ `signpost bucket setup` gives it one.")]
    NoBucket,
    /// The bucket is of no use, as it was described or as it is set up.
    #[error("Nothing was changed.")]
    Unfit(#[source] signpost_generator::Error),
    /// Some files have moved, and others have not.
    #[error("Nothing is lost. Run the command again to move the rest.")]
    Interrupted(#[source] signpost_generator::Error),
    /// The site could not be built.
    #[error("{0}")]
    Build(#[from] build::Error),
    /// This checkout may be out of date.
    #[error("{0}")]
    Refused(#[from] safeguards::Error),
    /// The site's media could not be uploaded, or the old ones not deleted.
    #[error("{0}")]
    Delivery(#[from] delivery::Error),
    /// The profile or the bucket could not be read.
    #[error("{0}")]
    Profile(#[from] signpost_generator::Error),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Profile(diagnostic.into())
    }
}
