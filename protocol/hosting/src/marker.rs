//! The file `signpost.json` at the top of a site. A command reads it to learn what is live, so that
//! a stale clone cannot undo the removal of a reader.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

/// Says that Signpost made a site, for which address, and which removals it honours.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Marker {
    /// The version of this format.
    signpost: u32,
    /// The site's address, which ends in `/`.
    pub url: String,
    /// A hash of the names of the keyring's records, which tells whether a site is out of date.
    pub keyring: String,
    /// For a site that goes into git, a hash of its sources, to the same end.
    pub sources: Option<String>,
    /// For a site that goes into git, a hash that also covers its media and all other files.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<String>,
    /// A hash of the path of each file that `files` leaves out, because the build did not use it.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused: Vec<String>,
    /// The keyring's removal records by file name: still sealed, in `Base64Url`.
    pub removals: BTreeMap<String, String>,
}

impl Marker {
    /// The marker of a site at `url`, with no removals.
    pub fn new(url: String) -> Self {
        Self {
            signpost: VERSION,
            url,
            keyring: String::new(),
            sources: None,
            files: None,
            unused: Vec::new(),
            removals: BTreeMap::new(),
        }
    }

    /// How many of this site's removals would be undone if `next` took its place.
    pub fn removals_missing_from(&self, next: &Self) -> usize {
        self.removals.keys().filter(|name| !next.removals.contains_key(*name)).count()
    }

    /// Reads a marker, or gives `None` if `bytes` are something else.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok().filter(|marker: &Self| marker.signpost == VERSION)
    }
}
