//! The files below `content/`, listed once, and the search for the one that a post means.

use std::collections::HashMap;
use std::path::Path;

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;
use vault::diagnostic::{Diagnostic, Report};
use vault::names::{ENCRYPTED_FOLDERS, POSTS, STATIC, is_clutter, is_post, normalise};
use vault::origin::Origin;
use vault::sealed::Sealed;
use vault::text::fold::fold;
use walkdir::{DirEntry, WalkDir};

/// Why no file was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NotFound {
    Missing,
    Outside,
    Ambiguous,
    /// Only a sealed file fits, and the post is neither private nor sealed itself.
    Sealed,
}

/// Which of a clear file and a sealed one a post means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    ClearOnly,
    Clear,
    Sealed,
}

#[derive(Default)]
pub struct Files {
    /// Sorted by path.
    all: Vec<Origin>,
    by_folded_path: HashMap<String, Vec<usize>>,
    /// The folded paths of links that lead out of `content/`.
    escapes: Vec<String>,
}

impl Files {
    /// `content` has to be canonical.
    pub fn list(content: &Path, report: &mut Report) -> Self {
        let mut files = Self::default();
        let mut walk = WalkDir::new(content).min_depth(1).follow_links(true).into_iter();
        while let Some(entry) = walk.next() {
            match entry {
                Ok(entry) if files.add(content, &entry, report) => {}
                Ok(entry) if entry.file_type().is_dir() => walk.skip_current_dir(),
                Ok(_) => {}
                // An editor's lock file is a link to nowhere.
                Err(error)
                    if error
                        .path()
                        .and_then(Path::file_name)
                        .is_some_and(|name| is_clutter(&name.to_string_lossy())) => {}
                Err(error) => report.error(
                    Diagnostic::new(format!("cannot list the content: {error}"))
                        .fix("Mend or remove it."),
                ),
            }
        }
        files.all.sort_unstable();
        for (index, origin) in files.all.iter().enumerate() {
            files.by_folded_path.entry(fold(&origin.path)).or_default().push(index);
        }
        files
    }

    /// Returns whether the entry belongs to the content.
    fn add(&mut self, content: &Path, entry: &DirEntry, report: &mut Report) -> bool {
        let parts = entry.path().strip_prefix(content).unwrap_or(entry.path()).iter();
        let path = parts.map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/");
        let path = if path.is_ascii() { path } else { path.nfc().collect() };
        if is_clutter(&entry.file_name().to_string_lossy())
            || ENCRYPTED_FOLDERS.contains(&path.as_str())
        {
            return false;
        }
        let origin = Origin { path, file: entry.path().into(), is_sealed: false };
        if entry.path_is_symlink() {
            // What is in `static/` is published unread, so its links may not even reach a post.
            let is_static = format!("{}/", origin.path).starts_with(STATIC);
            let fence = if is_static { STATIC } else { "" };
            if !dunce::canonicalize(entry.path())
                .is_ok_and(|target| target.starts_with(content.join(fence)))
            {
                let is_post_folder =
                    entry.file_type().is_dir() && format!("{}/", origin.path).starts_with(POSTS);
                if is_static || is_post_folder || is_post(&origin.path) {
                    let error = Diagnostic::new(format!("this link leads out of content/{fence}"));
                    report.error(origin.place(error).fix("Put a copy in its place."));
                }
                self.escapes.push(fold(&origin.path));
                return false;
            }
        }
        if entry.file_type().is_file() {
            self.all.push(origin);
        }
        true
    }

    pub fn all(&self) -> &[Origin] {
        &self.all
    }

    pub fn get(&self, path: &str) -> Option<&Origin> {
        self.all
            .binary_search_by(|origin| origin.path.as_str().cmp(path))
            .ok()
            .map(|index| &self.all[index])
    }

    /// The file that `reference` names in the source at `from`.
    pub fn find(
        &self,
        from: &str,
        reference: &str,
        sealed: &Sealed,
        preference: Preference,
    ) -> Result<Origin, NotFound> {
        let folder = &from[..from.rfind('/').map_or(0, |index| index + 1)];
        let as_written = reference.replace('\\', "/");
        let as_address =
            percent_decode_str(as_written.split(['?', '#']).next().unwrap_or_default())
                .decode_utf8_lossy();
        let mut reason = NotFound::Missing;
        for name in [as_written.as_str(), &as_address] {
            // Blogs that put each post in a folder of its own climb to the site's root with `../`.
            let from_root = name.trim_start_matches("../");
            let places: &[_] = if name.starts_with('/') {
                &[(STATIC, name), ("", name), (POSTS, name)]
            } else {
                &[(folder, name), ("", name), (STATIC, from_root)]
            };
            if normalise(places[0].0, name).is_none() {
                reason = NotFound::Outside;
            }
            for path in places.iter().filter_map(|(base, name)| normalise(base, name)) {
                match self.at(&path, sealed, preference) {
                    Err(NotFound::Missing) => {}
                    decided => return decided,
                }
            }
        }
        Err(reason)
    }

    fn at(&self, path: &str, sealed: &Sealed, preference: Preference) -> Result<Origin, NotFound> {
        let folded = fold(path);
        let clear = match (self.get(path), self.by_folded_path.get(&folded).map(Vec::as_slice)) {
            (Some(exact), _) => Ok(exact.clone()),
            (None, Some([only])) => Ok(self.all[*only].clone()),
            (None, Some(_)) => Err(NotFound::Ambiguous),
            (None, None)
                if self.escapes.iter().any(|link| Path::new(&folded).starts_with(link)) =>
            {
                Err(NotFound::Outside)
            }
            (None, None) => Err(NotFound::Missing),
        };
        match (sealed.media(path), preference) {
            (Some(sealed), Preference::Sealed) => Ok(sealed),
            (Some(sealed), Preference::Clear) => clear.or(Ok(sealed)),
            (Some(_), Preference::ClearOnly) => clear.or(Err(NotFound::Sealed)),
            (None, _) => clear,
        }
    }
}
