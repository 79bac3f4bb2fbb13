//! What was published from one source, for one audience.
//!
//! An entry is kept under a digest of the source's bytes, the job and the audience's keys, so it is
//! never out of date. It has no address, and outlasts a move of the site or of its media.

use serde::{Deserialize, Serialize};
use spxp::EncryptedResource;

use crate::output::Check;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(super) files: Vec<Output>,
    /// What else the job found out, such as a photo's size, as JSON.
    pub(super) facts: String,
    /// The name of the scaled photo that it was made from, which the cache keeps for it.
    pub(super) scaled: Option<String>,
}

/// One file of an entry.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Output {
    /// It follows from the file's bytes.
    pub(super) path: String,
    pub(super) check: Check,
    /// What opens it, if it is private. Its address is empty.
    pub(super) encryption: Option<EncryptedResource>,
}
