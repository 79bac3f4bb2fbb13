//! Prepared photos, kept so that each is scaled only once.
//!
//! CI keeps this folder where strangers may read or replace it. So every entry is sealed, public
//! ones too, under a name that only the secret ties to a photo. An entry does not depend on who
//! may see it, and outlives the removal of a reader.
//!
//! Inside each is a line of JSON, then the full size, then the small one.

use std::io::{BufRead, BufReader, Read};

use media::format::Format;
use media::photo::{Photo, RECIPE};
use media::size::Size;
use serde::{Deserialize, Serialize};
use vault::cipher::Cipher;
use vault::secret::{Purpose, Secret};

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

/// The name of the entry for a photo whose file has `source`.
pub(super) fn name(secret: &Secret, source: &[u8]) -> String {
    let fields = [env!("CARGO_PKG_VERSION").as_bytes(), RECIPE.as_bytes(), source];
    format!("{}.age", hex::encode(&secret.derive(Purpose::CachedPhoto, &fields)[..16]))
}

pub(super) fn seal(cipher: &Cipher, name: &str, photo: &Photo) -> Vec<u8> {
    let Photo { format, size, ref full, ref small } = *photo;
    let header =
        Header { version: VERSION, name: name.into(), format, size, full_length: full.len() };
    let line = format!("{}\n", serde_json::json!(header));
    cipher.seal(&[line.as_bytes(), full, small.as_deref().unwrap_or_default()].concat())
}

/// `None` for anything but what [`seal`] made for `name`.
pub(super) fn open(cipher: &Cipher, name: &str, entry: impl Read) -> Option<Photo> {
    let mut reader = BufReader::new(cipher.open(BufReader::new(entry)).ok()?);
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
