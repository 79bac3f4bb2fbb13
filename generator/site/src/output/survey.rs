//! What a site's folder has. Only the folders in it whose names have changed are listed again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use foldhash::{HashMap, HashSet};
use hosting::path;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vault::cache::{Digest, FileStamp, Memo, Stamper};

#[derive(Default)]
pub(super) struct Survey {
    /// The plain files.
    pub(super) files: HashMap<String, Option<FileStamp>>,
    pub(super) folders: HashSet<String>,
    /// Links and the like, which no site has.
    others: Vec<String>,
}

/// The names in one folder.
#[derive(Serialize, Deserialize)]
pub(crate) struct Names(Vec<(String, Kind)>);

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Kind {
    File,
    Folder,
    Other,
}

impl Survey {
    /// Looks at all in and below `folder`, but for the paths in `ignored`.
    pub(super) fn of(
        folder: &Path,
        ignored: &[&str],
        listings: &Memo<Names>,
        stamper: Stamper,
    ) -> io::Result<Self> {
        let mut survey = Self::default();
        if !folder.exists() {
            return Ok(survey);
        }
        let walk = Walk { root: folder, ignored, listings, stamper };
        for Found { path, kind, stamp } in walk.below("")? {
            match kind {
                Kind::File => _ = survey.files.insert(path, stamp),
                Kind::Folder => _ = survey.folders.insert(path),
                Kind::Other => survey.others.push(path),
            }
        }
        Ok(survey)
    }

    /// All that is neither a folder nor one of `files`, in the order in which it has to go.
    pub(super) fn all_but<T>(&self, files: &BTreeMap<String, T>) -> Vec<&str> {
        let wanted: HashSet<_> = files.keys().collect();
        let unwanted = self.files.keys().filter(|path| !wanted.contains(path));
        let mut stale: Vec<_> = unwanted.chain(&self.others).map(String::as_str).collect();
        // An edge looks for the rest of its files for as long as it finds this one.
        stale.sort_by_key(|path| *path != path::MANIFEST);
        stale
    }
}

struct Walk<'a> {
    root: &'a Path,
    ignored: &'a [&'a str],
    listings: &'a Memo<Names>,
    stamper: Stamper,
}

struct Found {
    path: String,
    kind: Kind,
    stamp: Option<FileStamp>,
}

impl Walk<'_> {
    /// All in and below the folder whose path is `prefix`. Each post has a folder, so this takes all cores.
    fn below(&self, prefix: &str) -> io::Result<Vec<Found>> {
        let visit = |mut all: Vec<Found>, (name, kind): &(String, Kind)| -> io::Result<_> {
            let path = [prefix, name].concat();
            if self.ignored.contains(&path.as_str()) {
                return Ok(all);
            }
            let mut stamp = None;
            match kind {
                Kind::File => stamp = self.stamper.stamp(&self.root.join(&path)),
                Kind::Folder => all.append(&mut self.below(&format!("{path}/"))?),
                Kind::Other => {}
            }
            all.push(Found { path, kind: *kind, stamp });
            Ok(all)
        };
        let join = |mut earlier: Vec<Found>, mut later| {
            earlier.append(&mut later);
            Ok(earlier)
        };
        self.list(prefix)?.0.par_iter().try_fold(Vec::new, visit).try_reduce(Vec::new, join)
    }

    fn list(&self, prefix: &str) -> io::Result<Arc<Names>> {
        let folder = self.root.join(prefix);
        let Some(stamp) = self.stamper.stamp(&folder) else {
            return Names::read(&folder).map(Arc::new);
        };
        let version = Digest::of(&(prefix, stamp));
        match self.listings.get(version) {
            Some(listing) => Ok(listing),
            None => Ok(self.listings.insert(version, Names::read(&folder)?)),
        }
    }
}

impl Names {
    fn read(folder: &Path) -> io::Result<Self> {
        let describe = |entry: io::Result<fs::DirEntry>| {
            let entry = entry?;
            let kind = match entry.file_type()? {
                kind if kind.is_file() => Kind::File,
                kind if kind.is_dir() => Kind::Folder,
                _ => Kind::Other,
            };
            Ok((entry.file_name().display().to_string(), kind))
        };
        fs::read_dir(folder)?.map(describe).collect::<io::Result<_>>().map(Self)
    }
}
