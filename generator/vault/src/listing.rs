//! The names in a folder that may hold a whole archive. A command that needs only a few of its
//! files should not pay for all, so the folder is read when that is first worth it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io};

use crate::diagnostic::Diagnostic;
use crate::disk;

/// After this many questions about single names, reading the folder is likely to be quicker.
const SINGLE_LOOKS: usize = 256;

pub(crate) struct Listing {
    folder: PathBuf,
    is_wanted: fn(&str) -> bool,
    names: OnceLock<BTreeSet<String>>,
    looks: AtomicUsize,
}

impl Listing {
    /// Fails if `folder` is there and does not open.
    pub(crate) fn new(folder: PathBuf, is_wanted: fn(&str) -> bool) -> Result<Self, Diagnostic> {
        match fs::read_dir(&folder) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Diagnostic::io("list", &folder, &error))
            }
            _ => Ok(Self { folder, is_wanted, names: OnceLock::new(), looks: AtomicUsize::new(0) }),
        }
    }

    /// Reads the folder now.
    pub(crate) fn read(&self) -> Result<(), Diagnostic> {
        let names = self.wanted_names()?;
        self.names.get_or_init(|| names);
        Ok(())
    }

    /// The names in order. If the folder was not [read](Self::read) and fails now, it has the one
    /// name `.`, which opens as no file does.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &String> {
        self.names().iter()
    }

    /// Whether the folder is known to be empty. That may turn out only later.
    pub(crate) fn is_known_empty(&self) -> bool {
        self.names.get().is_some_and(BTreeSet::is_empty)
    }

    pub(crate) fn contains(&self, name: &str) -> bool {
        if self.names.get().is_none() && self.looks.fetch_add(1, Ordering::Relaxed) < SINGLE_LOOKS {
            return self.folder.join(name).exists();
        }
        self.names().contains(name)
    }

    fn names(&self) -> &BTreeSet<String> {
        self.names.get_or_init(|| self.wanted_names().unwrap_or_else(|_| [".".into()].into()))
    }

    fn wanted_names(&self) -> Result<BTreeSet<String>, Diagnostic> {
        Ok(disk::names(&self.folder)?.into_iter().filter(|name| (self.is_wanted)(name)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_are_the_same_before_and_after_the_folder_is_read() {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join("a"), "").unwrap();
        let listing = Listing::new(root.path().into(), |_| true).unwrap();
        assert!((0..SINGLE_LOOKS).all(|_| listing.contains("a") && !listing.contains("b")));
        assert!(listing.names.get().is_some());
    }

    #[test]
    fn folder_that_cannot_be_read_is_not_empty() {
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(Listing::new(file.path().into(), |_| true).is_err());
    }
}
