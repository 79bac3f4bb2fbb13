//! A profile's folder together with its secret: the way to all that is encrypted in it.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use spxp::Timestamp;

use crate::bucket::{Bucket, BucketSettings, Connector};
use crate::diagnostic::{Diagnostic, Error};
use crate::folder::Folder;
use crate::home::Home;
use crate::keyring::folder::OpenedRecords;
use crate::keyring::{self, Group, Keyring, Record, changes};
use crate::lock::Lock;
use crate::pulled::Pulled;
use crate::records::Records;
use crate::secret::Secret;
use crate::settings::profile;
use crate::settings::site::Settings;
use crate::{clock, disk, loose, swap};

/// The profile in `start`, or in the nearest folder above it.
pub fn find_profile(start: &Path) -> Result<Folder, Error> {
    let start = disk::absolute(start)?;
    let root = start.ancestors().find(|folder| Folder::is_in(folder));
    let root = root.filter(|_| start.is_dir()).ok_or_else(|| {
        Diagnostic::new(format!("there is no profile in {}", start.display()))
            .fix("Make one with `signpost init --name NAME`, or name its folder with -C.")
    })?;
    let folder = Folder::at(root.into());
    if swap::is_under_way(&folder) {
        // Taking the lock finishes the swap, which decides whose secret opens the profile.
        drop(Lock::take(&folder)?);
    }
    Ok(folder)
}

/// A profile that is unlocked.
pub struct Vault {
    folder: Folder,
    secret: Secret,
    keyring: KeyringSource,
    connector: OnceLock<Connector>,
}

enum KeyringSource {
    Repository(OpenedRecords),
    /// The records of an identity for previews, which are never written down.
    Throwaway(Vec<Record>),
}

impl Vault {
    /// The profile in `folder`, with the secret that is known to be its own.
    pub fn new(folder: Folder, secret: Secret) -> Self {
        let keyring = KeyringSource::Repository(OpenedRecords::default());
        Self { folder, secret, keyring, connector: OnceLock::new() }
    }

    /// Finds the secret of the profile in `home`.
    pub fn unlock(folder: &Folder, home: &Home) -> Result<Self, Error> {
        let secret = home.secret(&keyring::folder::fingerprint(folder)?)?;
        Ok(Self::new(folder.clone(), secret))
    }

    /// A new identity for previewing a profile that has no keyring. It has the groups that every
    /// profile starts with, and one reader who is in them all.
    pub fn throwaway(folder: Folder) -> Result<Self, Error> {
        let secret = Secret::generate();
        let first = changes::first_record(None);
        let keyring = Keyring::from_records(&secret, std::slice::from_ref(&first))?;
        let groups: Vec<_> = keyring.groups().map(Group::name).collect();
        let reader = changes::add_reader(&keyring, "Preview", &groups)?;
        let keyring = KeyringSource::Throwaway(vec![first, reader]);
        Ok(Self { keyring, ..Self::new(folder, secret) })
    }

    /// The profile's folder.
    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    /// The secret.
    pub fn secret(&self) -> &Secret {
        &self.secret
    }

    /// The `[site]` table of `content/profile.toml`.
    pub fn settings(&self) -> Result<Settings, Error> {
        profile::settings(&self.folder)
    }

    /// Gives it the means to reach the profile's bucket, unless it has some.
    pub fn connect_with(&self, connector: Connector) {
        self.connector.get_or_init(|| connector);
    }

    /// The profile's bucket, if it has one or has left one. This makes no request.
    pub fn bucket(&self) -> Result<Option<Arc<Bucket>>, Diagnostic> {
        let Some(settings) = BucketSettings::load(&self.folder.content(), &self.secret)? else {
            return Ok(None);
        };
        let connect = self.connector.get().ok_or_else(|| {
            Diagnostic::new("this profile has a bucket, which this program cannot reach")
                .fix("Use the `signpost` command.")
        })?;
        let objects = connect(&settings)?;
        Ok(Some(Arc::new(Bucket::new(settings, objects, &self.secret))))
    }

    /// The keyring as it is now, with what other commands have added. Each record is decrypted once.
    pub fn keyring(&self) -> Result<Keyring, Error> {
        self.keyring_at(clock::now())
    }

    /// Like [`Self::keyring`], but `now` decides whose links have ended.
    pub fn keyring_at(&self, now: Timestamp) -> Result<Keyring, Error> {
        match &self.keyring {
            KeyringSource::Repository(opened) => {
                keyring::folder::load(&self.folder, &self.secret, opened, now)
            }
            KeyringSource::Throwaway(records) => Ok(Keyring::from_records(&self.secret, records)?),
        }
    }

    /// The records in `content/keyring/`.
    pub fn keyring_records(&self) -> Records {
        Records::new(self.folder.keyring(), &self.secret)
    }

    /// Stores the record that `change` makes, unless it is empty. Returns whether it stored one.
    pub fn change_keyring(
        &self,
        change: impl FnOnce(&Keyring) -> Result<Record, Error>,
    ) -> Result<bool, Error> {
        let lock = self.lock_to_change()?;
        let record = change(&self.keyring()?)?;
        if !record.is_empty() {
            self.keyring_records().append(&lock, &record)?;
        }
        Ok(!record.is_empty())
    }

    /// What came in at the edge, and what the owner did about it.
    pub fn pulled(&self) -> Result<Pulled, Error> {
        Pulled::load(&self.pulled_records())
    }

    /// The records in `content/pulled/`.
    pub fn pulled_records(&self) -> Records {
        Records::new(self.folder.pulled(), &self.secret)
    }

    /// The lock, for a command that reads the posts. It never sees half of what a killed one wrote.
    pub fn lock_to_read(&self) -> Result<Lock, Diagnostic> {
        let lock = Lock::take(&self.folder)?;
        loose::settle(&self.folder, &lock)?;
        Ok(lock)
    }

    /// The lock, for a command that changes the profile.
    pub fn lock_to_change(&self) -> Result<Lock, Diagnostic> {
        // Anything that a throw-away identity stored could never be opened again.
        if matches!(self.keyring, KeyringSource::Throwaway(_)) {
            return Err(Diagnostic::new("a throw-away identity cannot change the profile")
                .fix("Run `signpost init`."));
        }
        let lock = Lock::take(&self.folder)?.staging_for(&self.folder);
        if keyring::folder::exists(&self.folder)
            && keyring::folder::fingerprint(&self.folder)? != self.secret.fingerprint()
        {
            return Err(Diagnostic::new("the secret was replaced while this command ran")
                .fix("Run it again."));
        }
        loose::settle(&self.folder, &lock)?;
        Ok(lock)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use tempfile::TempDir;

    use super::*;
    use crate::origin::Origin;
    use crate::records;

    fn new_vault() -> (TempDir, Vault) {
        let root = TempDir::new().unwrap();
        let vault = Vault::new(Folder::at(root.path().into()), Secret::generate());
        let lock = Lock::take(vault.folder()).unwrap();
        let first = changes::first_record(None);
        keyring::folder::create(vault.folder(), &lock, vault.secret(), &first).unwrap();
        (root, vault)
    }

    #[test]
    fn open_vault_sees_the_record_that_another_command_has_added() {
        let (_root, vault) = new_vault();
        let record = changes::add_reader(&vault.keyring().unwrap(), "Ann", &[]).unwrap();
        let other = Vault::new(vault.folder().clone(), vault.secret().clone());
        other.keyring_records().append(&Lock::take(other.folder()).unwrap(), &record).unwrap();
        assert_eq!(vault.keyring().unwrap().readers().count(), 1);
    }

    #[test]
    fn record_that_is_damaged_after_it_was_read_stops_the_next_read() {
        let (_root, vault) = new_vault();
        assert!(vault.keyring().is_ok());
        let folder = vault.folder().keyring();
        fs::write(folder.join(&records::names(&folder).unwrap()[0]), "damaged").unwrap();
        let error = vault.keyring().err().unwrap();
        assert!(error.to_string().contains("does not open"), "{error}");
    }

    #[test]
    fn vault_with_a_replaced_secret_cannot_change_the_profile() {
        let (_root, vault) = new_vault();
        let stale = Vault::new(vault.folder().clone(), Secret::generate());
        assert!(stale.lock_to_change().err().unwrap().message().contains("was replaced"));
    }

    #[test]
    fn media_of_a_post_that_was_never_written_go_with_the_next_lock() {
        for is_post_written in [false, true] {
            let (_root, vault) = new_vault();
            let [post, photo] = ["posts/a.md", "posts/a/1.jpg"]
                .map(|path| Origin::clear(&vault.folder().content(), path));
            let lock = vault.lock_to_read().unwrap();
            loose::tie(vault.folder(), &lock, &post, [&photo]).unwrap();
            lock.write(&photo.file, b"photo").unwrap();
            if is_post_written {
                lock.write(&post.file, b"post").unwrap();
            }
            drop(lock);
            vault.lock_to_read().unwrap();
            assert_eq!(photo.file.exists(), is_post_written);
        }
    }
}
