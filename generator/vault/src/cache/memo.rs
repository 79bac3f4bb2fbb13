//! Results, each kept under the digest of all that it was made from.
//!
//! Nothing here is ever out of date: other inputs have another digest. A result that a whole run did
//! not ask for is dropped. On disk they are spread over several files, so that a few new results
//! rewrite only a small part.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::cache::digest::Digest;
use crate::cache::file::{CacheFile, Edition};
use crate::folder::Folder;
use crate::lock::Lock;
use crate::secret::Secret;

const PARTS: usize = 32;

/// Results of one kind. All threads may use it at once.
pub struct Memo<V> {
    parts: [Mutex<Part<V>>; PARTS],
}

struct Part<V> {
    slots: HashMap<Digest, Slot<V>>,
    /// Whether its file has just these results.
    is_stored: bool,
}

struct Slot<V> {
    value: Arc<V>,
    is_used: bool,
}

impl<V> Default for Memo<V> {
    fn default() -> Self {
        let empty = |_| Mutex::new(Part { slots: HashMap::new(), is_stored: false });
        Self { parts: std::array::from_fn(empty) }
    }
}

impl<V> Memo<V> {
    /// The result that was made from `inputs`.
    pub fn get(&self, inputs: Digest) -> Option<Arc<V>> {
        let mut part = self.part_for(inputs);
        let slot = part.slots.get_mut(&inputs)?;
        slot.is_used = true;
        Some(slot.value.clone())
    }

    /// Keeps `value` as the result of `inputs`.
    pub fn insert(&self, inputs: Digest, value: V) -> Arc<V> {
        let value = Arc::new(value);
        let mut part = self.part_for(inputs);
        part.slots.insert(inputs, Slot { value: value.clone(), is_used: true });
        part.is_stored = false;
        value
    }

    /// The result of `inputs`, which `make` has to work out from nothing else.
    pub fn get_or_make(&self, inputs: Digest, make: impl FnOnce() -> V) -> Arc<V> {
        self.get(inputs).unwrap_or_else(|| self.insert(inputs, make()))
    }

    /// Ends a run: drops each result that was neither asked for nor inserted since the last sweep.
    pub fn sweep(&self) {
        for part in &self.parts {
            let mut part = locked(part);
            let before = part.slots.len();
            part.slots.retain(|_, slot| std::mem::take(&mut slot.is_used));
            part.is_stored &= part.slots.len() == before;
        }
    }

    fn part_for(&self, inputs: Digest) -> MutexGuard<'_, Part<V>> {
        locked(&self.parts[usize::from(inputs.0[0]) % PARTS])
    }
}

impl<V: Serialize + DeserializeOwned + Send + Sync> Memo<V> {
    /// What this very program has stored under `name`.
    pub fn load(project: &Folder, secret: &Secret, name: &str) -> Self {
        let memo = Self::default();
        memo.parts.par_iter().enumerate().for_each(|(index, part)| {
            let Some(results) = file(project, secret, name, index).load::<Vec<(Digest, V)>>()
            else {
                return;
            };
            let slot = |(inputs, value)| (inputs, Slot { value: Arc::new(value), is_used: false });
            *locked(part) =
                Part { slots: results.into_iter().map(slot).collect(), is_stored: true };
        });
        memo
    }

    /// Writes the files that have changed. Where that fails, the next run is only slower.
    pub fn store(&self, project: &Folder, secret: &Secret, name: &str, lock: &Lock) {
        self.parts.par_iter().enumerate().for_each(|(index, part)| {
            let mut part = locked(part);
            if part.is_stored {
                return;
            }
            let file = file(project, secret, name, index);
            let results = part.slots.iter().map(|(inputs, slot)| (inputs, &*slot.value));
            let results: Vec<_> = results.collect();
            let stored =
                if results.is_empty() { file.remove() } else { file.overwrite(lock, &results) };
            part.is_stored = stored.is_ok();
        });
    }
}

fn file(project: &Folder, secret: &Secret, name: &str, index: usize) -> CacheFile {
    CacheFile::new(project, secret, &format!("{name}-{index:02}"), Edition::ThisProgram)
}

fn locked<V>(part: &Mutex<Part<V>>) -> MutexGuard<'_, Part<V>> {
    part.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::disk;

    #[test]
    fn result_that_a_run_did_not_ask_for_is_dropped() {
        let memo = Memo::default();
        let [asked, other] = ["asked", "other"].map(Digest::of);
        memo.insert(asked, 1);
        memo.insert(other, 2);
        memo.sweep();
        assert_eq!(*memo.get_or_make(asked, || 3), 1);
        memo.sweep();
        assert_eq!([memo.get(asked), memo.get(other)], [Some(Arc::new(1)), None]);
    }

    #[test]
    fn one_new_result_rewrites_one_file() {
        let root = tempfile::tempdir().unwrap();
        let project = Folder::at(root.path().into());
        let secret = Secret::generate();
        let lock = Lock::take(&project).unwrap();
        let run = |count: u32| {
            let memo = Memo::load(&project, &secret, "squares");
            for number in 0..count {
                memo.get_or_make(Digest::of(&number), || number * number);
            }
            memo.sweep();
            memo.store(&project, &secret, "squares", &lock);
            let read = |name| fs::read(project.kept().join(name)).unwrap();
            disk::names(&project.kept()).unwrap().into_iter().map(read).collect::<Vec<_>>()
        };
        let before = run(500);
        assert_eq!(run(501).iter().filter(|file| !before.contains(file)).count(), 1);
        assert_eq!(run(0).len(), 0);
    }
}
