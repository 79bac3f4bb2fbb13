//! Asking many servers at once, so that a slow one holds up no other.

use rayon::prelude::*;
use rayon::{ThreadPoolBuildError, ThreadPoolBuilder};

/// The threads spend their time waiting, so there can be many more than cores.
const MAX_THREADS: usize = 64;

/// Calls `ask` for each of `items` on a thread of its own. The answers are in the order of the items.
pub(crate) fn map<T: Send, A: Send>(
    items: Vec<T>,
    ask: impl Fn(T) -> A + Send + Sync,
) -> Result<Vec<A>, ThreadPoolBuildError> {
    let pool = ThreadPoolBuilder::new().num_threads(items.len().clamp(1, MAX_THREADS)).build()?;
    Ok(pool.install(|| items.into_par_iter().with_max_len(1).map(ask).collect()))
}
