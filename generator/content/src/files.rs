//! The files below `content/`, listed once, and the search for the one that a post means.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;
use vault::diagnostic::{Diagnostic, Report};
use vault::names::{
    ENCRYPTED_FOLDERS, POSTS, STATIC, is_below_posts_or_pages, is_clutter, is_html, is_post,
    normalise,
};
use vault::origin::Origin;
use vault::sealed::{Kind, Sealed};
use vault::text::fold::fold;
use walkdir::{DirEntry, WalkDir};

use crate::front_matter;

/// Why no file was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NotFound {
    /// No file has this name.
    Missing,
    /// The name, or a symbolic link on its way, leads out of `content/`.
    Outside,
    /// Several files have this name in other capitals, and none has it exactly.
    Ambiguous,
    /// Only a sealed file fits, and the post is neither private nor sealed itself.
    Sealed,
}

/// Which of a clear file and a sealed one a post means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    /// The clear one, and never a sealed one.
    ClearOnly,
    /// The clear one if there are both.
    Clear,
    /// The sealed one if there are both.
    Sealed,
}

/// The clear files below `content/`.
#[derive(Default)]
pub struct Files {
    /// Sorted by path.
    all: Vec<Origin>,
    /// Indices into `all`. A name in a post may differ from the file's in its capitals.
    by_folded_path: HashMap<String, Vec<usize>>,
    /// The folded paths of links that lead out of `content/`.
    escapes: Vec<String>,
    /// The paths of the HTML files among the posts that have no front matter, and so are no posts.
    bare_html: BTreeSet<String>,
}

impl Files {
    /// Lists the folder `content`, whose path has to be canonical.
    pub fn list(content: &Path, report: &mut Report) -> Self {
        let mut files = Self::default();
        let mut walk = WalkDir::new(content).min_depth(1).follow_links(true).into_iter();
        while let Some(entry) = walk.next() {
            match entry {
                Ok(entry) if files.add(content, &entry, report) => {}
                Ok(entry) if entry.file_type().is_dir() => walk.skip_current_dir(),
                Ok(_) => {}
                // An editor's lock file is a dangling link, which must not stop a build.
                Err(error) if error.path().is_some_and(has_clutter_name) => {}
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

    /// Adds `entry` if it is a file. Returns whether it belongs to the content, and so whether a
    /// folder is to be entered.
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
            // All in `static/` is published as it is, so a link there must stay within `static/`.
            let is_static = format!("{}/", origin.path).starts_with(STATIC);
            let boundary = if is_static { STATIC } else { "" };
            if !dunce::canonicalize(entry.path())
                .is_ok_and(|target| target.starts_with(content.join(boundary)))
            {
                let is_post_folder = entry.file_type().is_dir()
                    && is_below_posts_or_pages(&format!("{}/", origin.path));
                if is_static || is_post_folder || is_post(&origin.path) {
                    let error =
                        Diagnostic::new(format!("this link leads out of content/{boundary}"));
                    report.error(origin.place(error).fix("Put a copy in its place."));
                }
                self.escapes.push(fold(&origin.path));
                return false;
            }
        }
        if entry.file_type().is_file() {
            if is_html(&origin.path) && is_post(&origin.path) && !front_matter::opens(&origin.file)
            {
                self.bare_html.insert(origin.path.clone());
            }
            self.all.push(origin);
        }
        true
    }

    /// Every file, in the order of their paths.
    pub fn all(&self) -> &[Origin] {
        &self.all
    }

    /// The file with exactly this path below `content/`.
    pub fn get(&self, path: &str) -> Option<&Origin> {
        self.all
            .binary_search_by(|origin| origin.path.as_str().cmp(path))
            .ok()
            .map(|index| &self.all[index])
    }

    /// Whether the clear file at `path` is a post. For HTML, its name alone cannot tell.
    pub fn is_post(&self, path: &str) -> bool {
        is_post(path) && !self.bare_html.contains(path)
    }

    /// The source at `path`: the clear one, or else the sealed one.
    pub(crate) fn text_at(&self, path: &str, sealed: &Sealed) -> Option<Origin> {
        let if_sealed =
            || Some(sealed.origin(Kind::Text, path)).filter(|origin| origin.file.exists());
        self.get(path).cloned().or_else(if_sealed)
    }

    /// The file that `reference` names in the source at `from`. It is tried as a path and then as
    /// a URL, in each place where another generator would look for it.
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

    /// The clear or sealed file at `path`, in any capitals.
    pub(crate) fn at(
        &self,
        path: &str,
        sealed: &Sealed,
        preference: Preference,
    ) -> Result<Origin, NotFound> {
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

fn has_clutter_name(path: &Path) -> bool {
    path.file_name().is_some_and(|name| is_clutter(&name.to_string_lossy()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn find(reference: &str) -> Result<String, NotFound> {
        let (_folder, content) =
            testing::content(&[("posts/trip/My Photo.jpg", ""), ("static/logo.png", "")]);
        let found = content.files.find(
            "posts/trip/a.md",
            reference,
            &content.sealed,
            Preference::ClearOnly,
        );
        found.map(|origin| origin.path)
    }

    #[test]
    fn file_is_found_however_its_name_is_spelt() {
        for name in [
            "My Photo.jpg",
            "my photo.JPG",
            "My%20Photo.jpg?v=2",
            ".\\My Photo.jpg",
            "/trip/My Photo.jpg",
        ] {
            assert_eq!(find(name).as_deref(), Ok("posts/trip/My Photo.jpg"), "{name}");
        }
    }

    #[test]
    fn html_is_a_post_only_with_front_matter() {
        let files = [("posts/a.html", "\u{feff}\n---\n---\n<p>A"), ("posts/b.html", "<p>B")];
        let (_folder, content) = testing::content(&files);
        assert_eq!(files.map(|(path, _)| content.files.is_post(path)), [true, false]);
    }

    #[test]
    fn root_of_the_site_is_the_static_folder() {
        for name in ["/logo.png", "../../../logo.png"] {
            assert_eq!(find(name).as_deref(), Ok("static/logo.png"), "{name}");
        }
    }

    #[test]
    fn name_that_climbs_out_is_told_from_one_that_is_missing() {
        assert_eq!(find("../../../gone.jpg"), Err(NotFound::Outside));
        assert_eq!(find("gone.jpg"), Err(NotFound::Missing));
    }
}
