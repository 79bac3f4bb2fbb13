//! What one machine remembers between commands: the feed, and posts that are on their way.
//!
//! It is sealed, since it holds friends' private posts. Losing it loses nothing but time.

use std::io::Read;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::cipher::Cipher;
use crate::diagnostic::Error;
use crate::disk;
use crate::home::Home;
use crate::secret::Purpose;
use crate::vault::Vault;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    value: T,
}

/// What was remembered as `name`. A file that does not open counts as absent.
pub fn recall<T: DeserializeOwned>(vault: &Vault, home: &Home, name: &str) -> Option<T> {
    let sealed = std::fs::read(file(vault, home, name)).ok()?;
    let mut json = Vec::new();
    Cipher::new(vault.secret()).open(&sealed[..]).ok()?.read_to_end(&mut json).ok()?;
    let stored: Versioned<T> = serde_json::from_slice(&json).ok()?;
    (stored.version == VERSION).then_some(stored.value)
}

pub fn remember(
    vault: &Vault,
    home: &Home,
    name: &str,
    value: &impl Serialize,
) -> Result<(), Error> {
    let json = serde_json::json!(Versioned { version: VERSION, value }).to_string();
    let sealed = Cipher::new(vault.secret()).seal(json.as_bytes());
    Ok(home.write_private(&file(vault, home, name), &sealed)?)
}

pub fn forget(vault: &Vault, home: &Home, name: &str) -> Result<(), Error> {
    let file = self::file(vault, home, name);
    Ok(if file.exists() { disk::remove(&file, home.folder()) } else { Ok(()) }?)
}

fn file(vault: &Vault, home: &Home, name: &str) -> PathBuf {
    let secret = vault.secret();
    let name = hex::encode(&secret.derive(Purpose::LocalName, &[name.as_bytes()])[..16]);
    home.state_folder(secret).join(format!("{name}.age"))
}
