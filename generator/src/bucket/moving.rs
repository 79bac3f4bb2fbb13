//! Moving media into the bucket and back. Both take as many threads as the caller's pool has.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use content::catalogue::Content;
use content::holdings::holdings;
use rayon::prelude::*;
use vault::bucket::{Pointer, belongs_in_bucket, may_be_pointer};
use vault::diagnostic::{Diagnostic, Error, Report};
use vault::origin::Origin;
use vault::sealed::MAX_MEDIA_BYTES;
use vault::{Vault, disk};

/// Is told, from any thread, how many bytes have moved and how many have to.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// A file that is in the bucket.
pub struct InBucket {
    /// Where its pointer is.
    pub origin: Origin,
    /// That pointer.
    pub pointer: Pointer,
}

/// What has moved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct Moved {
    /// How many files.
    pub files: usize,
    /// Their size.
    pub bytes: u64,
}

/// Every file that is in the bucket, whether or not a post uses it.
pub fn in_bucket(vault: &Vault) -> Result<Vec<InBucket>, Error> {
    let _lock = vault.lock_to_read()?;
    Ok(pointers(&Content::without_mistakes(vault)?)?)
}

/// How many files [`move_in`] would move.
pub fn in_git(vault: &Vault) -> Result<usize, Error> {
    let _lock = vault.lock_to_read()?;
    Ok(movable(&Content::without_mistakes(vault)?)?.len())
}

/// Uploads all sealed media, and the clear ones that a source uses, and leaves pointers. A pointer
/// that was moved to where files are published as they are gets its file back.
pub fn move_in(vault: &Vault, progress: Progress<'_>) -> Result<Moved, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    for origin in content.files.all().iter().filter(|origin| !belongs_in_bucket(&origin.path)) {
        if may_be_pointer(&origin.path) && content.sealed.pointer(origin)?.is_some() {
            content.sealed.write_here(&lock, origin, &content.sealed.read(origin)?.1)?;
        }
    }
    let files = movable(&content)?;
    let meter = Meter::new(files.iter().map(|(_, length)| length).sum(), progress);
    files.par_iter().with_max_len(1).try_for_each(|(origin, length)| {
        let (path, bytes) = content.sealed.read_here(origin)?;
        content.sealed.write(&lock, &Origin { path, ..origin.clone() }, &bytes)?;
        meter.add(*length);
        Ok::<_, Diagnostic>(())
    })?;
    Ok(Moved { files: files.len(), bytes: meter.total })
}

/// Puts each file in the place of its pointer. Once all are back, the profile has left its bucket.
pub fn move_back(vault: &Vault, progress: Progress<'_>) -> Result<Moved, Error> {
    let lock = vault.lock_to_change()?;
    let content = Content::without_mistakes(vault)?;
    let files = pointers(&content)?;
    let meter = Meter::new(files.iter().map(|file| file.pointer.length).sum(), progress);
    let restore = |InBucket { origin, pointer }: &InBucket| {
        content.sealed.write_here(&lock, origin, &content.sealed.follow(origin, pointer)?)?;
        meter.add(pointer.length);
        Ok(())
    };
    // An original that is lost must not keep the others in the bucket.
    let mut report = Report::default();
    let each = files.par_iter().with_max_len(1).map(restore);
    report.errors(each.filter_map(Result::err).collect());
    report.finish(&mut Vec::new())?;
    if let Some(bucket) = content.sealed.bucket_in_use() {
        let mut settings = bucket.settings().clone();
        settings.is_left = true;
        settings.store(&vault.folder().content(), vault.secret(), &lock)?;
    }
    Ok(Moved { files: files.len(), bytes: meter.total })
}

pub(super) fn pointers(content: &Content) -> Result<Vec<InBucket>, Diagnostic> {
    let clear = content.files.all().iter().filter(|origin| may_be_pointer(&origin.path));
    let all: Vec<_> = clear.cloned().chain(content.sealed.unopened_media()).collect();
    let open = |origin: Origin| {
        let found = content.sealed.pointer(&origin).transpose()?;
        Some(found.map(|(path, pointer)| InBucket { origin: Origin { path, ..origin }, pointer }))
    };
    all.into_par_iter().filter_map(open).collect()
}

/// The files that belong in the bucket and are not there, each with its length.
fn movable(content: &Content) -> Result<Vec<(Origin, u64)>, Diagnostic> {
    let holdings = holdings(content, &mut Report::default());
    let used = holdings.into_iter().flat_map(|holding| holding.media);
    let all = used.filter(|origin| !origin.is_sealed).chain(content.sealed.all_media());
    let all = all.filter(|origin| belongs_in_bucket(&origin.path));
    let distinct: BTreeMap<_, _> = all.map(|origin| (origin.file.clone(), origin)).collect();
    let measure = |(_, origin): (_, Origin)| {
        let length = disk::length(&origin.file)?;
        let moves = length <= MAX_MEDIA_BYTES && content.sealed.pointer(&origin)?.is_none();
        Ok(moves.then_some((origin, length)))
    };
    distinct.into_par_iter().map(measure).filter_map(Result::transpose).collect()
}

struct Meter<'a> {
    done: AtomicU64,
    total: u64,
    progress: Progress<'a>,
}

impl<'a> Meter<'a> {
    fn new(total: u64, progress: Progress<'a>) -> Self {
        Self { done: AtomicU64::new(0), total, progress }
    }

    fn add(&self, bytes: u64) {
        (self.progress)(self.done.fetch_add(bytes, Ordering::Relaxed) + bytes, self.total);
    }
}
