//! Files that are encrypted for one group: its search index, its tags and its pages.
//!
//! A file's name comes from the group's round key, so on a static host a stranger cannot find it.
//! An edge keeps the files hidden, and hands one only to a reader who is in that group now. The
//! browser's `reader/pages.js` has the same rule for the name.

use sha2::{Digest, Sha256};
use spxp::{KeyId, SymmetricKey};

use crate::{path, token};

/// The folder in which a browser asks for them, on every kind of host.
pub const FOLDER: &str = "spxp/groups/";

/// The name of the file about `topic`, for the group that has `key`.
pub fn name(key: &SymmetricKey, topic: &str) -> String {
    let hash = Sha256::new_with_prefix(key.expose()).chain_update(format!("file {topic}"));
    // In hexadecimal, for file systems and hosts that ignore case.
    format!("{}-{}.json", hex::encode(key.id().as_str()), hex::encode(&hash.finalize()[..8]))
}

/// Whether `name` is that of a file for the group whose round key has the id `key`.
pub fn is_for(name: &str, key: &KeyId) -> bool {
    let parts = name.strip_suffix(".json").and_then(|stem| stem.split_once('-'));
    parts.is_some_and(|(id, hash)| {
        id == hex::encode(key.as_str()) && hash.len() == 16 && token::is_hex(hash)
    })
}

/// Where a site with an edge has the file called `name`.
pub fn hidden_path(name: &str) -> String {
    format!("{}groups/{name}", path::HIDDEN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn name_is_for_its_own_round_only_and_cannot_lead_to_another_file() {
        let key = SymmetricKey::new("family.1".into(), [1; 32]);
        let name = name(&key, "tags");
        assert!(is_for(&name, key.id()));
        assert!(!is_for(&name, &"family.2".into()));
        assert!(!is_for(&name.replace('-', "-/../../manifest.json?"), key.id()));
    }
}
