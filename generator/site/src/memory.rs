//! What one build hands on to the next, so that the next works only on what has changed.
//!
//! Every build goes through all of its steps. A costly step first makes a digest of all that its
//! result depends on, and looks that up here. So nothing is ever marked as out of date, and an empty
//! memory gives the same site.

use std::sync::Arc;

use content::known::Parsed;
use serde::Serialize;
use serde::de::DeserializeOwned;
use vault::Vault;
use vault::cache::Memo;
use vault::checksum::Checksum;
use vault::lock::Lock;

use crate::outcome::Finished;
use crate::output::{KnownFile, Names};
use crate::pages;

/// The results of earlier builds. A new one has none.
#[derive(Default)]
pub struct Memory {
    /// The posts, by the stamps of their files.
    pub(crate) parsed: Arc<Memo<Parsed>>,
    /// The paths of the sealed media.
    pub(crate) paths: Arc<Memo<String>>,
    /// The records of `content/pulled/`, decrypted.
    pub(crate) pulled: Arc<Memo<String>>,
    /// Those of the other sources.
    pub(crate) checksums: Memo<Checksum>,
    /// The posts as they are served.
    pub(crate) signed: Memo<Finished>,
    /// The public posts as templates see them.
    pub(crate) shown: Memo<pages::Post>,
    /// The texts of the files of search indexes.
    pub(crate) indexes: Memo<Vec<String>>,
    /// The names in each folder of the site.
    pub(crate) listings: Memo<Names>,
    /// What each file of the site was made from.
    pub(crate) written: Memo<KnownFile>,
}

impl Memory {
    /// What the last build of this profile has stored.
    pub(crate) fn load(vault: &Vault) -> Self {
        fn load<V: Serialize + DeserializeOwned + Send + Sync>(
            vault: &Vault,
            name: &str,
        ) -> Memo<V> {
            Memo::load(vault.folder(), vault.secret(), name)
        }
        Self {
            parsed: load(vault, "parsed").into(),
            paths: load(vault, "paths").into(),
            pulled: load(vault, "pulled").into(),
            checksums: load(vault, "checksums"),
            signed: load(vault, "signed"),
            shown: load(vault, "shown"),
            indexes: load(vault, "indexes"),
            listings: load(vault, "listings"),
            written: load(vault, "written"),
        }
    }

    /// Drops all that the build which has just succeeded did not use.
    pub(crate) fn sweep(&self) {
        self.parsed.sweep();
        self.paths.sweep();
        self.pulled.sweep();
        self.checksums.sweep();
        self.signed.sweep();
        self.shown.sweep();
        self.indexes.sweep();
        self.listings.sweep();
        self.written.sweep();
    }

    pub(crate) fn store(&self, vault: &Vault, lock: &Lock) {
        let folder = vault.folder();
        let secret = vault.secret();
        self.parsed.store(folder, secret, "parsed", lock);
        self.paths.store(folder, secret, "paths", lock);
        self.pulled.store(folder, secret, "pulled", lock);
        self.checksums.store(folder, secret, "checksums", lock);
        self.signed.store(folder, secret, "signed", lock);
        self.shown.store(folder, secret, "shown", lock);
        self.indexes.store(folder, secret, "indexes", lock);
        self.listings.store(folder, secret, "listings", lock);
        self.written.store(folder, secret, "written", lock);
    }
}
