//! What a site's folder has, compared by name with what it should have.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::{fs, io};

use hosting::path;
use rayon::prelude::*;

#[derive(Default)]
pub(super) struct Survey {
    /// The plain files that the site has too.
    pub(super) present: HashSet<String>,
    pub(super) folders: HashSet<String>,
    /// Everything else, in the order in which it has to go.
    pub(super) stale: Vec<String>,
}

impl Survey {
    /// Compares `folder` with the paths in `files`, and passes over those in `ignored`.
    pub(super) fn of<T>(
        folder: &Path,
        files: &BTreeMap<String, T>,
        ignored: &[&str],
    ) -> io::Result<Self> {
        let mut survey = Self::default();
        for (path, kind) in below(folder, "", ignored)? {
            if kind.is_dir() {
                survey.folders.insert(path);
            } else if kind.is_file() && files.contains_key(&path) {
                survey.present.insert(path);
            } else {
                survey.stale.push(path);
            }
        }
        // An edge looks for the rest of its files for as long as it finds this one.
        survey.stale.sort_by_key(|path| path != path::MANIFEST);
        Ok(survey)
    }
}

/// All in and below `folder`, whose own path is `prefix`. Each post has a folder, so this takes all cores.
fn below(folder: &Path, prefix: &str, ignored: &[&str]) -> io::Result<Vec<(String, fs::FileType)>> {
    let mut found = Vec::new();
    let mut inner = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = format!("{prefix}{}", entry.file_name().display());
        let kind = entry.file_type()?;
        if !ignored.contains(&path.as_str()) {
            inner.extend(kind.is_dir().then(|| (entry.path(), format!("{path}/"))));
            found.push((path, kind));
        }
    }
    let inner: Vec<_> = inner
        .par_iter()
        .map(|(folder, prefix)| below(folder, prefix, ignored))
        .collect::<io::Result<_>>()?;
    found.extend(inner.into_iter().flatten());
    Ok(found)
}
