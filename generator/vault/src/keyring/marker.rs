//! What a site's marker tells a stale clone of the keyring.
//!
//! A removal replaces only the keys that its reader is known to have held. So a deploy has to know
//! of every grant that was ever deployed, as well as of every removal.
//!
//! How many readers there are is no stranger's business. So the records of grants are padded, and
//! encrypted once more with a key that follows from the random name of the keyring's first record.
//! Every clone has that name, so a deploy without the secret can use it. The secret's fingerprint
//! goes into the key too: `key rotate` replaces every key, and earlier grants no longer matter.

use std::collections::BTreeMap;

use hosting::Marker;
use serde::{Deserialize, Serialize};
use spxp::{KeyId, base64url, json};

use crate::diagnostic::Diagnostic;
use crate::folder::Folder;
use crate::keyring::{Keyring, folder, keys};
use crate::records;

const VERSION: &str = "1";
/// The grants are padded to a power of two, and to at least this many bytes.
const SMALLEST: usize = 16 << 10;

/// The member `grants` of a marker, decrypted.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Grants {
    version: String,
    /// The records that give or change access, by file name: still sealed, in `Base64Url`.
    pub records: BTreeMap<String, String>,
    /// The id of each group's key in that site.
    pub round_keys: Vec<KeyId>,
    padding: String,
}

impl Grants {
    /// Those in `marker`. A site of another profile has none, and neither has one whose groups
    /// share a round.
    pub fn of(marker: &Marker, project: &Folder) -> Result<Option<Self>, Diagnostic> {
        let Some(sealed) = &marker.grants else { return Ok(None) };
        let unreadable = || {
            Diagnostic::new("the grants in the live site's signpost.json cannot be read")
                .fix("Upgrade Signpost, if a newer one deployed that site.")
        };
        let recipients = sealed.recipients().map_err(|_| unreadable())?;
        let names = records::names(&project.keyring())?;
        let fingerprint = folder::fingerprint(project)?;
        let mut keys = names.iter().map(|name| keys::marker_key(&fingerprint, name));
        let Some(key) = keys.find(|key| recipients.contains(key.id())) else { return Ok(None) };
        let opened = sealed.open(&key).ok();
        let grants = opened.and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        grants.filter(|grants| grants.version == VERSION).map(Some).ok_or_else(unreadable)
    }

    fn padded(keyring: &Keyring) -> json::Object {
        let mut grants = Self {
            version: VERSION.into(),
            records: encoded(&keyring.grants),
            round_keys: keyring.groups().map(|group| group.round_key().id().clone()).collect(),
            padding: String::new(),
        };
        let object = |grants: &Self| json::to_object(grants).expect("it is a struct");
        let length = json::canonical(&object(&grants)).len();
        grants.padding = " ".repeat(length.next_power_of_two().max(SMALLEST) - length);
        object(&grants)
    }
}

/// `marker` with the records of `keyring` that a later deploy has to have.
pub fn with_records(mut marker: Marker, keyring: &Keyring) -> Marker {
    marker.removals = encoded(&keyring.removals);
    let key = keyring.marker_key.as_ref().filter(|_| keyring.has_rounds_by_group);
    marker.grants = key.map(|key| keyring.sealer().seal(&Grants::padded(keyring), &[key], None));
    marker
}

/// How many grants of the `live` site the keyring in `project` lacks. It takes no secret.
pub fn grants_missing(live: &Marker, project: &Folder) -> Result<usize, Diagnostic> {
    let Some(grants) = Grants::of(live, project)? else { return Ok(0) };
    let names = records::names(&project.keyring())?;
    Ok(grants.records.keys().filter(|name| !names.contains(name)).count())
}

fn encoded(records: &BTreeMap<String, Vec<u8>>) -> BTreeMap<String, String> {
    records.iter().map(|(name, sealed)| (name.clone(), base64url::encode(sealed))).collect()
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;
    use crate::Vault;
    use crate::keyring::changes;
    use crate::lock::Lock;
    use crate::secret::Secret;

    fn new_vault() -> (TempDir, Vault) {
        let root = TempDir::new().unwrap();
        let vault = Vault::new(Folder::at(root.path().into()), Secret::generate());
        let lock = Lock::take(vault.folder()).unwrap();
        folder::create(vault.folder(), &lock, vault.secret(), &changes::first_record(None))
            .unwrap();
        (root, vault)
    }

    fn add(vault: &Vault, name: &str) {
        vault.change_keyring(|keyring| changes::add_reader(keyring, name, &["family"])).unwrap();
    }

    fn marker_of(vault: &Vault) -> Marker {
        with_records(Marker::new(String::new()), &vault.keyring().unwrap())
    }

    #[test]
    fn stranger_sees_neither_the_number_of_grants_nor_their_records() {
        let (_root, vault) = new_vault();
        let without_readers = marker_of(&vault).to_json();
        for name in ["Ann", "Bob", "Cem"] {
            add(&vault, name);
        }
        let with_readers = marker_of(&vault).to_json();
        assert_eq!(with_readers.len(), without_readers.len());
        for name in records::names(&vault.folder().keyring()).unwrap() {
            assert!(!with_readers.contains(&name));
        }
        let (_root, stranger) = new_vault();
        assert!(Grants::of(&marker_of(&vault), stranger.folder()).unwrap().is_none());
    }

    #[test]
    fn clone_tells_without_the_secret_that_it_lacks_a_grant() {
        let (_root, vault) = new_vault();
        add(&vault, "Gran");
        let live = marker_of(&vault);
        assert_eq!(grants_missing(&live, vault.folder()).unwrap(), 0);

        let carried = Grants::of(&live, vault.folder()).unwrap().unwrap().records;
        assert_eq!(carried.len(), 1, "the record with the profile's key stays at home");
        std::fs::remove_file(vault.folder().keyring().join(carried.keys().next().unwrap()))
            .unwrap();
        assert_eq!(grants_missing(&live, vault.folder()).unwrap(), 1);
    }

    #[test]
    fn grants_from_before_the_secret_was_replaced_hold_up_no_deploy() {
        let (_root, vault) = new_vault();
        let live = marker_of(&vault);
        let lock = Lock::take(vault.folder()).unwrap();
        folder::write_label(&vault.folder().keyring(), &lock, &Secret::generate()).unwrap();
        assert!(Grants::of(&live, vault.folder()).unwrap().is_none());
    }

    #[test]
    fn grants_that_were_altered_are_not_taken_for_none() {
        let (_root, vault) = new_vault();
        let mut live = marker_of(&vault);
        let sealed = serde_json::to_string(&live.grants).unwrap();
        let (start, _tag) = sealed.rsplit_once('.').unwrap();
        live.grants = serde_json::from_str(&format!("{start}.{}\"", "A".repeat(22))).unwrap();
        assert!(grants_missing(&live, vault.folder()).is_err());
    }
}
