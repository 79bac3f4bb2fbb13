//! The settings of a visit.

use spxp::{PublicKey, SymmetricKey};

/// Who visits, and how closely they look.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VisitOptions {
    /// The visitor's reader keys. A stranger has none.
    pub readers: Vec<SymmetricKey>,
    /// Whether to download and decrypt every photo and video.
    pub media: bool,
    /// Whether to fetch the pages of a Signpost profile, which are in no timeline.
    #[doc(hidden)]
    pub pages: bool,
    /// Set when reading a copy of a site: the address of the original, or empty if it is unknown.
    /// Addresses below it are then read from the copy, and no other server is asked.
    pub copy_of: Option<String>,
    /// For a profile whose key is in DNS, the key to take in place of looking it up.
    pub key_in_dns: Option<PublicKey>,
}
