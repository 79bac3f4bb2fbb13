//! Telling that a file is unchanged, without reading it.
//!
//! A program can write a file and put back its size and its time of modification. It cannot put back
//! the time of the last change to the inode, which the system sets. That time advances in ticks, so a
//! file that was changed in the present tick could change again unnoticed, and gets no stamp yet.

use std::fs::{self, File, Metadata};
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

/// Seconds and nanoseconds since 1970.
type Time = (i64, i64);

/// One version of one file or folder. A folder's changes with the names in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FileStamp {
    inode: u64,
    length: u64,
    modified: Time,
    changed: Time,
}

impl FileStamp {
    /// How many bytes the file has.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The stamp, and the device that the file is on.
    #[cfg(unix)]
    #[expect(clippy::unnecessary_wraps, reason = "other systems have none")]
    pub(super) fn with_device(file: &Metadata) -> Option<(Self, u64)> {
        use std::os::unix::fs::MetadataExt;
        let stamp = Self {
            inode: file.ino(),
            length: file.len(),
            modified: (file.mtime(), file.mtime_nsec()),
            changed: (file.ctime(), file.ctime_nsec()),
        };
        Some((stamp, file.dev()))
    }

    #[cfg(not(unix))]
    pub(super) fn with_device(_: &Metadata) -> Option<(Self, u64)> {
        None
    }
}

/// Gives stamps to the files that were last changed before it was made.
///
/// Take a file's stamp first, and read the file afterwards. What was read then holds for as long as
/// the file has that stamp. A file without a stamp has to be read each time.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stamper {
    /// The file system's own time, and its device. `None` if it keeps no times of change.
    probe: Option<(Time, u64)>,
}

impl Stamper {
    /// A stamper for the file system of `scratch`, a folder in which it makes a temporary one.
    pub fn new(scratch: &Path) -> Self {
        Self { probe: probe(scratch) }
    }

    /// The stamp of the file at `path`, or of the one that a link there leads to.
    pub fn stamp(&self, path: &Path) -> Option<FileStamp> {
        self.probe.and_then(|_| self.stamp_of(&fs::metadata(path).ok()?))
    }

    /// Like [`Self::stamp`], for a file that was looked at already.
    pub fn stamp_of(&self, file: &Metadata) -> Option<FileStamp> {
        let (now, own_device) = self.probe?;
        let (stamp, device) = FileStamp::with_device(file)?;
        // Another file system may have another clock, or longer ticks.
        (device == own_device && stamp.changed < now).then_some(stamp)
    }

    /// Whether `path` is on the file system that this stamper was made for.
    pub fn covers(&self, path: &Path) -> bool {
        let found = fs::metadata(path).ok().and_then(|file| FileStamp::with_device(&file));
        self.probe.zip(found).is_some_and(|((_, own_device), (_, device))| device == own_device)
    }

    /// Whether the file with this `stamp` was last written before this stamper was made. It may have
    /// been renamed since.
    pub fn is_later_than_write(&self, stamp: FileStamp) -> bool {
        self.probe.is_some_and(|(now, _)| stamp.modified < now)
    }
}

/// FAT and some network file systems give the time of modification for both times, and some shared
/// folders do not note a new name. Backdating a file and its folder shows either.
fn probe(scratch: &Path) -> Option<(Time, u64)> {
    let stamp = |file: &File| FileStamp::with_device(&file.metadata().ok()?);
    let yesterday = SystemTime::now() - Duration::from_hours(24);
    let temporary = tempfile::tempdir_in(scratch).ok()?;
    let folder = File::open(temporary.path()).ok()?;
    folder.set_modified(yesterday).ok()?;
    let file = File::create(temporary.path().join("probe")).ok()?;
    let (with_new_name, _) = stamp(&folder)?;
    // Linux gives a finer time to a file whose times were just asked for.
    let (created, _) = stamp(&file)?;
    file.set_modified(yesterday).ok()?;
    let (backdated, device) = stamp(&file)?;
    let notes_changes =
        backdated.changed >= created.changed && backdated.modified < created.changed;
    let notes_names = with_new_name.modified > backdated.modified;
    (notes_changes && notes_names).then_some((backdated.changed, device))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// Waits for the file system's next tick.
    fn settled_stamp(file: &Path) -> FileStamp {
        let stamp = || Stamper::new(file.parent().unwrap()).stamp(file);
        std::iter::repeat_with(stamp).take(1_000_000).flatten().next().unwrap()
    }

    #[test]
    fn file_that_changes_but_keeps_its_size_and_time_gets_another_stamp() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("post.md");
        fs::write(&file, "public").unwrap();
        let before = settled_stamp(&file);
        assert_eq!(settled_stamp(&file), before);

        let modified = fs::metadata(&file).unwrap().modified().unwrap();
        fs::write(&file, "family").unwrap();
        File::options().write(true).open(&file).unwrap().set_modified(modified).unwrap();
        assert_ne!(settled_stamp(&file), before);
    }

    #[test]
    fn file_that_could_change_again_within_the_same_tick_has_no_stamp() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("post.md");
        fs::write(&file, "public").unwrap();
        let stamp = settled_stamp(&file);
        let (_, device) = Stamper::new(folder.path()).probe.unwrap();
        assert_eq!(Stamper { probe: Some((stamp.changed, device)) }.stamp(&file), None);
    }

    #[test]
    fn file_on_another_device_has_no_stamp() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (_, device) = FileStamp::with_device(&file.as_file().metadata().unwrap()).unwrap();
        let stamp = |device| Stamper { probe: Some(((i64::MAX, 0), device)) }.stamp(file.path());
        assert!(stamp(device).is_some() && stamp(device + 1).is_none());
    }
}
