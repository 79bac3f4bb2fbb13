//! What one machine remembers between commands: the feed, and posts that are on their way.
//!
//! It is sealed, since it holds friends' private posts. Losing it loses nothing but time.

use std::io::Read;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Social;
use crate::secret::Purpose;
use crate::vault::Vault;
use crate::{Error, Home, disk};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    value: T,
}

impl Social<'_> {
    /// What was remembered as `name`. A file that does not open counts as absent.
    pub fn recall<T: DeserializeOwned>(self, home: &Home, name: &str) -> Option<T> {
        let (sealed, mut json) = (std::fs::read(self.file(home, name)).ok()?, Vec::new());
        Vault::new(self.owner.secret()).open(&sealed[..]).ok()?.read_to_end(&mut json).ok()?;
        let stored: Versioned<T> = serde_json::from_slice(&json).ok()?;
        (stored.version == VERSION).then_some(stored.value)
    }

    pub fn remember(self, home: &Home, name: &str, value: &impl Serialize) -> Result<(), Error> {
        let json = serde_json::json!(Versioned { version: VERSION, value }).to_string();
        let sealed = Vault::new(self.owner.secret()).seal(json.as_bytes());
        Ok(home.write_private(&self.file(home, name), &sealed)?)
    }

    pub fn forget(self, home: &Home, name: &str) -> Result<(), Error> {
        let file = self.file(home, name);
        Ok(if file.exists() { disk::remove(&file, home.folder()) } else { Ok(()) }?)
    }

    fn file(self, home: &Home, name: &str) -> PathBuf {
        let secret = self.owner.secret();
        let name = hex::encode(&secret.derive(Purpose::LocalName, &[name.as_bytes()])[..16]);
        home.state_folder(secret).join(format!("{name}.age"))
    }
}
