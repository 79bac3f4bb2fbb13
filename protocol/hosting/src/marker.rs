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
    /// The keyring's removal records by file name: still sealed, in `Base64Url`.
    pub removals: BTreeMap<String, String>,
}

impl Marker {
    /// The marker of a site at `url`, with no removals.
    pub fn new(url: String) -> Self {
        Self { signpost: VERSION, url, removals: BTreeMap::new() }
    }

    /// Reads a marker, or gives `None` if `bytes` are something else.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        serde_json::from_slice(bytes).ok().filter(|marker: &Self| marker.signpost == VERSION)
    }

    /// The path of the site's address, such as `/` or `/me/`.
    pub fn base_path(&self) -> &str {
        let after_scheme = self.url.split_once("://").map_or("", |(_, rest)| rest);
        after_scheme.find('/').map_or("/", |start| &after_scheme[start..])
    }
}
