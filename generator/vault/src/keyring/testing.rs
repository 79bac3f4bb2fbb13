//! Keyrings in memory, for the tests of this folder.

use spxp::Timestamp;

use crate::diagnostic::Error;
use crate::keyring::changes::{add_reader, first_record, renew};
use crate::keyring::{Keyring, Record};
use crate::secret::Secret;

/// The records of one clone of a repository.
#[derive(Clone)]
pub(super) struct Checkout {
    secret: Secret,
    pub(super) records: Vec<Record>,
}

impl Checkout {
    pub(super) fn with_reader(name: &str, groups: &[&str]) -> Self {
        let new = Self { secret: Secret::generate(), records: vec![first_record(None)] };
        new.after(|keyring| add_reader(keyring, name, groups))
    }

    pub(super) fn keyring(&self) -> Keyring {
        Keyring::from_records(&self.secret, &self.records).unwrap()
    }

    pub(super) fn keyring_at(&self, now: Timestamp) -> Keyring {
        Keyring::from_records_at(&self.secret, &self.records, now).unwrap()
    }

    pub(super) fn after(&self, change: impl FnOnce(&Keyring) -> Result<Record, Error>) -> Self {
        let mut changed = self.clone();
        changed.records.push(change(&self.keyring()).unwrap());
        changed
    }

    /// After `key rotate`, but for the new secret.
    pub(super) fn renewed(&self) -> Self {
        self.renewed_from(&self.keyring())
    }

    /// Like [`Self::renewed`], for the time of `keyring`.
    pub(super) fn renewed_from(&self, keyring: &Keyring) -> Self {
        let mut renewed = self.clone();
        let renewal = renew(keyring, &mut renewed.records).unwrap();
        renewed.records.push(renewal);
        renewed
    }

    /// Both were one change away from the same records.
    pub(super) fn merged_with(&self, other: &Self) -> Self {
        self.after(|_| Ok(other.records.last().unwrap().clone()))
    }

    pub(super) fn groups_of(&self, name: &str) -> Option<Vec<String>> {
        let keyring = self.keyring();
        let reader = keyring.readers_named(name).ok()?[0];
        Some(reader.groups().into_iter().map(String::from).collect())
    }

    pub(super) fn key_of(&self, group: &str) -> [u8; 32] {
        *self.keyring().group(group).unwrap().round_key().expose()
    }
}
