//! The file `signpost.json` at the top of a site. A command reads it to learn what is live, so that
//! a stale clone cannot undo the removal of a reader.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize};
use spxp::{Jwe, json};

const VERSION: u32 = 1;

/// Stands among the removals of a marker that has grants. An older Signpost would drop those from
/// the site. It takes this for a removal that it lacks, and no option makes it deploy over that.
const NEEDS_UPGRADE: &str = "upgrade-signpost";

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
    #[serde(deserialize_with = "real_removals")]
    pub removals: BTreeMap<String, String>,
    /// The keyring's records of grants, encrypted for its clones.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grants: Option<Jwe>,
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
            grants: None,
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

    /// The text of the file.
    #[doc(hidden)]
    pub fn to_json(&self) -> String {
        let mut written = self.clone();
        written
            .removals
            .extend(self.grants.as_ref().map(|_| (NEEDS_UPGRADE.into(), String::new())));
        json::canonical(&json::to_object(&written).expect("a marker is an object"))
    }
}

fn real_removals<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<String, String>, D::Error> {
    let mut removals = BTreeMap::<String, String>::deserialize(from)?;
    removals.remove(NEEDS_UPGRADE);
    Ok(removals)
}

#[cfg(test)]
mod tests {
    use spxp::{Sealer, SymmetricKey};

    use super::*;

    #[test]
    fn only_an_older_signpost_finds_a_removal_in_a_marker_with_grants() {
        let removals_as_written = |marker: &Marker| {
            json::parse(marker.to_json().as_bytes()).unwrap()["removals"].as_object().unwrap().len()
        };
        let mut marker = Marker::new("https://alice.example/".into());
        assert_eq!(removals_as_written(&marker), 0);

        let key = SymmetricKey::new("grants".into(), [1; 32]);
        marker.grants = Some(Sealer::new(&[2; 32]).seal(&json::Object::new(), &[&key], None));
        assert_eq!(removals_as_written(&marker), 1);
        assert_eq!(Marker::parse(marker.to_json().as_bytes()), Some(marker));
    }
}
