//! What the generator needs of an S3 store.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::bucket::settings::BucketSettings;
use crate::diagnostic::Diagnostic;

/// The objects of the private bucket. Anyone with its keys may have changed them.
pub trait Objects: Send + Sync {
    /// The object called `key`, or `None` if there is none.
    fn get(&self, key: &str) -> Result<Option<Vec<u8>>, Diagnostic>;

    /// Stores an object, and returns the `ETag` that the store has given it.
    fn put(&self, key: &str, bytes: &[u8]) -> Result<String, Diagnostic>;
}

/// Gives the objects of the bucket with these settings. It makes no request yet.
pub type Connector =
    Box<dyn Fn(&BucketSettings) -> Result<Arc<dyn Objects>, Diagnostic> + Send + Sync>;

/// Objects in memory, for the tests of this crate and of those above it.
#[derive(Default)]
pub struct InMemory(Mutex<BTreeMap<String, Vec<u8>>>);

impl InMemory {
    /// All of them, to look at or to change.
    pub fn all(&self) -> MutexGuard<'_, BTreeMap<String, Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Objects for InMemory {
    fn get(&self, key: &str) -> Result<Option<Vec<u8>>, Diagnostic> {
        Ok(self.all().get(key).cloned())
    }

    fn put(&self, key: &str, bytes: &[u8]) -> Result<String, Diagnostic> {
        self.all().insert(key.into(), bytes.into());
        Ok(crc32fast::hash(bytes).to_string())
    }
}
