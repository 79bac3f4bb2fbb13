//! Deleting originals that nothing needs. Nothing else ever deletes one.

use rayon::prelude::*;
use signpost_generator::bucket::{self, Commits, Moved};

use super::error::Error;
use crate::bucket_access::{Buckets, explain, with_many_threads};
use crate::session::Session;

const MILLIS_PER_DAY: i64 = 24 * 60 * 60 * 1000;

/// What may be deleted.
#[derive(Debug, Clone, Copy)]
pub struct PruneOptions {
    /// Also what only old commits need, which then have no photos.
    pub forgets_history: bool,
    /// Younger originals stay, since another clone may not have pushed its posts yet.
    pub days_kept: u32,
    /// Only count.
    pub is_dry_run: bool,
}

/// Deletes the originals that no pointer names.
pub fn prune(session: &Session, options: PruneOptions) -> Result<Moved, Error> {
    let vault = session.vault();
    let buckets = Buckets::new(vault.bucket()?.ok_or(Error::NoBucket)?.settings())?;
    // While this is held, no command on this machine can store one of them again.
    let lock = vault.lock_to_read()?;
    let commits = if options.forgets_history { Commits::Latest } else { Commits::All };
    let needed = bucket::needed_originals(vault, &lock, commits)?;
    let mut unused = buckets.originals()?;
    unused.retain(|path, _| !needed.contains(path));
    if options.days_kept > 0 {
        let limit = session.now().millis() - i64::from(options.days_kept) * MILLIS_PER_DAY;
        let before = unused.len();
        unused.retain(|_, object| object.written.is_some_and(|written| written < limit));
        if let young @ 1.. = before - unused.len() {
            session.sink().note(&format!(
                "Kept {young} from the last {} days, which another clone may need. --keep-days changes that.",
                options.days_kept
            ));
        }
    }
    if !options.is_dry_run {
        let delete = |(path, _)| buckets.private.delete(&buckets.settings.private_name(path));
        let paths = unused.par_iter().map(|(path, object)| (path.as_str(), object));
        with_many_threads(|| paths.try_for_each(delete)).map_err(explain)?;
    }
    Ok(Moved { files: unused.len(), bytes: unused.values().map(|object| object.length).sum() })
}
