//! The sources of media. One whose stamp has not changed is known without being read.

use std::io::{self, Read, Seek};

use media::location::{has_location, video_has_location};
use media::long_video::LARGEST_CLIP;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use vault::bucket::{Pointer, may_be_pointer, sha256};
use vault::cache::{Digest, Memo, Stamper};
use vault::diagnostic::Diagnostic;
use vault::lock::Lock;
use vault::origin::Origin;
use vault::sealed::{MAX_MEDIA_BYTES, Sealed};
use vault::{Vault, disk, names};

const MEMO: &str = "originals";

/// What is known of a source.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Original {
    /// Stands for the file's bytes, wherever they are.
    pub(super) contents: Digest,
    pub(super) is_in_bucket: bool,
    /// Whether whoever can read the repository sees where it was taken.
    pub(crate) shows_location: bool,
}

/// What a source's file holds.
pub(super) enum Stored {
    Bytes(Vec<u8>),
    Pointer(Pointer),
    /// A video that is not held in memory whole.
    Large,
}

pub(super) struct Originals<'a> {
    sealed: &'a Sealed,
    stamper: Stamper,
    by_stamp: Memo<Original>,
}

impl<'a> Originals<'a> {
    pub(super) fn load(vault: &Vault, lock: &Lock, sealed: &'a Sealed) -> Self {
        let by_stamp = Memo::load(vault.folder(), vault.secret(), MEMO);
        Self { sealed, stamper: Stamper::new(lock.scratch()), by_stamp }
    }

    /// The source at `origin`, if it has not changed since it was last read.
    pub(super) fn recognise(&self, origin: &Origin) -> Option<Original> {
        self.by_stamp.get(self.version_of(origin)?).as_deref().copied()
    }

    /// Reads the source at `origin`, but downloads nothing.
    pub(super) fn read(&self, origin: &Origin) -> Result<(Original, Stored), Diagnostic> {
        let version = self.version_of(origin);
        let is_mp4 = matches!(names::extension(&origin.path).as_str(), "mp4" | "m4v");
        if is_mp4 && disk::length(&origin.file)? > LARGEST_CLIP {
            let original = self.read_in_parts(origin)?;
            version.map(|version| self.by_stamp.insert(version, original));
            return Ok((original, Stored::Large));
        }
        disk::refuse_longer(&origin.file, MAX_MEDIA_BYTES)?;
        let (_, bytes) = self.sealed.read_here(origin)?;
        let pointer = if may_be_pointer(&origin.path) { Pointer::parse(&bytes)? } else { None };
        let hash = pointer.as_ref().map_or_else(|| sha256(&bytes), |found| found.sha256.clone());
        let original = Original {
            contents: Digest::of(&hash),
            is_in_bucket: pointer.is_some(),
            shows_location: !origin.is_sealed && has_location(&bytes),
        };
        version.map(|version| self.by_stamp.insert(version, original));
        Ok((original, pointer.map_or(Stored::Bytes(bytes), Stored::Pointer)))
    }

    fn read_in_parts(&self, origin: &Origin) -> Result<Original, Diagnostic> {
        let mut file = self.sealed.open_in_parts(origin)?;
        let shows_location = !origin.is_sealed && video_has_location(&mut file);
        let hash = file.rewind().and_then(|()| sha256_in_parts(file));
        let hash = hash.map_err(|error| Diagnostic::io("read", &origin.file, &error))?;
        Ok(Original { contents: Digest::of(&hash), is_in_bucket: false, shows_location })
    }

    /// Forgets the sources that this build did not ask for.
    pub(super) fn sweep(&self) {
        self.by_stamp.sweep();
    }

    pub(super) fn store(&self, vault: &Vault, lock: &Lock) {
        self.by_stamp.store(vault.folder(), vault.secret(), MEMO, lock);
    }

    fn version_of(&self, origin: &Origin) -> Option<Digest> {
        Some(Digest::of(&(&origin.path, origin.is_sealed, self.stamper.stamp(&origin.file)?)))
    }
}

/// What [`sha256`] gives for all of `file`.
fn sha256_in_parts(mut file: impl Read) -> io::Result<String> {
    let mut hasher = Sha256::new();
    let mut part = Vec::new();
    while file.by_ref().take(1 << 20).read_to_end(&mut part)? > 0 {
        hasher.update(&part);
        part.clear();
    }
    Ok(hex::encode(hasher.finalize()))
}
