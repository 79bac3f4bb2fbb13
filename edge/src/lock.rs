//! Locks that outlast a panic, so that one failed request does not fail all later ones.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Ignores poisoning, because nothing behind the edge's locks can be left half changed.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
