//! Prepared photos, kept so that each is scaled only once.
//!
//! CI keeps this folder where strangers may read or replace it. So every entry is sealed, public
//! ones too, under a name that only the secret ties to a photo. An entry does not depend on who
//! may see it, and outlives the removal of a reader.
//!
//! Inside each is a line of JSON, then the full size, then the small one.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;

use media::format::Format;
use media::photo::{Photo, RECIPE};
use media::size::Size;
use serde::{Deserialize, Serialize};
use vault::cipher::Cipher;
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;
use vault::secret::{Purpose, Secret};
use vault::{Vault, disk};

use crate::files::staging::write_whole;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    /// So that one entry cannot be passed off as another: a private photo as a public one.
    name: String,
    format: Format,
    size: Size,
    full_length: usize,
}

pub(super) struct ScaledPhotos<'a> {
    folder: PathBuf,
    secret: &'a Secret,
    cipher: Cipher,
}

impl<'a> ScaledPhotos<'a> {
    pub(super) fn of(vault: &'a Vault) -> Self {
        let folder = vault.folder().local().join("cache").join("photos");
        Self { folder, secret: vault.secret(), cipher: Cipher::new(vault.secret()) }
    }

    /// The name of the entry for a photo whose file has `source`.
    pub(super) fn name(&self, source: &[u8]) -> String {
        let fields = [env!("CARGO_PKG_VERSION").as_bytes(), RECIPE.as_bytes(), source];
        format!("{}.age", hex::encode(&self.secret.derive(Purpose::CachedPhoto, &fields)[..16]))
    }

    /// Without the entry, the next build is only slower, so a failure is ignored.
    pub(super) fn insert(&self, lock: &Lock, name: &str, photo: &Photo) {
        let Photo { format, size, ref full, ref small } = *photo;
        let header =
            Header { version: VERSION, name: name.into(), format, size, full_length: full.len() };
        let line = format!("{}\n", serde_json::json!(header));
        let entry = [line.as_bytes(), full, small.as_deref().unwrap_or_default()].concat();
        let _ = write_whole(lock, &self.folder.join(name), &self.cipher.seal(&entry));
    }

    /// `None` for anything but what [`Self::insert`] wrote for `name`.
    pub(super) fn get(&self, name: &str) -> Option<Photo> {
        let entry = BufReader::new(File::open(self.folder.join(name)).ok()?);
        let mut reader = BufReader::new(self.cipher.open(entry).ok()?);
        let mut line = String::new();
        let mut bytes = Vec::new();
        reader.read_line(&mut line).ok()?;
        let header = serde_json::from_str::<Header>(&line).ok();
        let header = header.filter(|header| header.version == VERSION && header.name == name)?;
        reader.read_to_end(&mut bytes).ok()?;
        let (full, small) = bytes.split_at_checked(header.full_length)?;
        let small = (!small.is_empty()).then(|| small.into());
        Some(Photo { format: header.format, size: header.size, full: full.into(), small })
    }

    /// Deletes all entries but those with these names.
    pub(super) fn retain(&self, names: &HashSet<&str>) -> Result<(), Diagnostic> {
        let mut unused = disk::names(&self.folder)?;
        unused.retain(|name| !names.contains(name.as_str()));
        unused.iter().try_for_each(|name| disk::remove(&self.folder.join(name), &self.folder))
    }
}
