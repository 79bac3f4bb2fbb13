//! Storing and fetching originals. Each is encrypted, public ones too, under a name that tells nothing.

use std::fmt;
use std::sync::Arc;

use spxp::Sealer;

use crate::bucket::objects::Objects;
use crate::bucket::pointer::{Pointer, sha256};
use crate::bucket::settings::BucketSettings;
use crate::diagnostic::Diagnostic;
use crate::secret::{Purpose, Secret};

/// What can be wrong with an object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    Missing,
    Damaged,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Missing => "missing",
            Self::Damaged => "damaged",
        })
    }
}

/// A profile's private bucket, ready to use.
pub struct Bucket {
    settings: BucketSettings,
    objects: Arc<dyn Objects>,
    sealer: Sealer,
}

impl Bucket {
    /// The folder of the originals, in the profile's part of the bucket.
    pub const ORIGINALS: &str = "originals/";
    /// What to do about an original that is missing or damaged.
    pub const RESTORE: &str = "Restore the object from a backup of the bucket. Or put the file itself in the place of its pointer, after `signpost unseal` if that is sealed. Or take it out of its post.";

    pub fn new(settings: BucketSettings, objects: Arc<dyn Objects>, secret: &Secret) -> Self {
        Self { settings, objects, sealer: Sealer::new(&secret.derive(Purpose::Original, &[])) }
    }

    pub fn settings(&self) -> &BucketSettings {
        &self.settings
    }

    /// Uploads `file`. The same file always gets the same name, so a repeat leaves no second copy.
    pub fn store_original(&self, file: &[u8]) -> Result<Pointer, Diagnostic> {
        let path = |name: &str| format!("{}{}", Self::ORIGINALS, hex::encode(name));
        let (object, ciphertext) = self.sealer.seal_resource(file, &[], path);
        let etag = self.put(object.uri(), &ciphertext)?;
        Ok(Pointer::new(file, object, etag))
    }

    /// The file that `pointer` names, and never another that was put in its place. The outer error
    /// is that of a bucket which does not answer.
    pub fn fetch_original(&self, pointer: &Pointer) -> Result<Result<Vec<u8>, Flaw>, Diagnostic> {
        let Some(ciphertext) = self.get(pointer.path())? else { return Ok(Err(Flaw::Missing)) };
        // The tag alone would not do: whoever can read a pointer has the key to forge one.
        let file = pointer.object.open(&ciphertext).ok();
        Ok(file.filter(|file| sha256(file) == pointer.sha256).ok_or(Flaw::Damaged))
    }

    /// The mistake of needing the original that `pointer` names, which has `flaw`.
    pub fn explain(&self, pointer: &Pointer, flaw: Flaw) -> Diagnostic {
        let key = self.settings.private_name(pointer.path());
        let bucket = &self.settings.location.private;
        Diagnostic::new(format!("the original is {flaw} in the bucket {bucket}: {key}"))
            .fix(Self::RESTORE)
    }

    /// The object at `path` in the profile's part of the bucket.
    pub fn get(&self, path: &str) -> Result<Option<Vec<u8>>, Diagnostic> {
        self.objects.get(&self.settings.private_name(path))
    }

    /// Stores an object at `path` in the profile's part of the bucket, and returns its `ETag`.
    pub fn put(&self, path: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        self.objects.put(&self.settings.private_name(path), bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bucket::objects::InMemory;

    fn bucket() -> (Arc<InMemory>, Bucket) {
        let objects = Arc::new(InMemory::default());
        (objects.clone(), Bucket::new(BucketSettings::example(), objects, &Secret::generate()))
    }

    #[test]
    fn original_is_encrypted_and_stored_once() {
        let (objects, bucket) = bucket();
        let pointer = bucket.store_original(b"Mila on the swing").unwrap();
        assert_eq!(bucket.store_original(b"Mila on the swing").unwrap(), pointer);
        let stored: Vec<_> = objects.all().values().cloned().collect();
        assert!(stored.len() == 1 && stored[0] != b"Mila on the swing");
        assert_eq!(bucket.fetch_original(&pointer), Ok(Ok(b"Mila on the swing".into())));
    }

    #[test]
    fn private_original_in_the_place_of_a_public_one_is_refused() {
        let (objects, bucket) = bucket();
        let public = bucket.store_original(b"A lighthouse").unwrap();
        let private = bucket.store_original(b"Mila, asleep").unwrap();
        bucket.put(public.path(), &bucket.get(private.path()).unwrap().unwrap()).unwrap();
        assert_eq!(bucket.fetch_original(&public), Ok(Err(Flaw::Damaged)));
        objects.all().clear();
        assert_eq!(bucket.fetch_original(&public), Ok(Err(Flaw::Missing)));
    }
}
