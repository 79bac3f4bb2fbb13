//! Bringing a folder in line with a site, touching only what differs.
//!
//! A file is known by its stamp, together with the recipe that it was made from. One that is known
//! and has the right recipe is not read, and need not even be made. Any other is compared.

mod contents;
mod survey;
mod update;

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use hosting::{Marker, path};
use rayon::prelude::*;
use vault::cache::{Digest, FileStamp, Memo, Stamper};
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::names::is_clutter;

pub use self::contents::{Check, Contents, KnownFile};
pub(crate) use self::survey::Names;
use self::survey::Survey;
pub use self::update::Changes;

const STAGING: &str = ".signpost-staging";

/// What a site's folder may hold besides the site. A build keeps it, and a deploy leaves it out.
pub const LEFT_ALONE: [&str; 3] = [".git", ".gitignore", STAGING];

/// Makes `folder` hold just `files`, each at its path.
pub fn write(folder: &Path, files: &BTreeMap<String, Contents>) -> Result<Changes, Diagnostic> {
    Output::open(folder, &Memo::default(), &Memo::default(), Stamper::default()).write(files)
}

/// A site's folder, as it was found.
pub(crate) struct Output<'a> {
    folder: &'a Path,
    /// A failure waits until the site is written, since mistakes in the content come first.
    survey: Result<Survey, Diagnostic>,
    written: &'a Memo<KnownFile>,
    /// Stamps the files that are copied.
    sources: Stamper,
}

/// A file that the folder lacks, or has in another form.
struct Difference<'a> {
    path: &'a str,
    contents: &'a Contents,
    recipe: Option<Digest>,
}

impl<'a> Output<'a> {
    pub(crate) fn open(
        folder: &'a Path,
        listings: &Memo<Names>,
        written: &'a Memo<KnownFile>,
        sources: Stamper,
    ) -> Self {
        let survey = refuse_foreign(folder).and_then(|()| {
            Survey::of(folder, &LEFT_ALONE, listings, stamper_for(folder, sources))
                .map_err(|error| failure(folder, &error))
        });
        Self { folder, survey, written, sources }
    }

    /// The file at `path`, if it was made from `recipe` and nobody has touched it since.
    pub(crate) fn kept(&self, path: &str, recipe: Digest) -> Option<KnownFile> {
        let written = self.written.get(version(path, self.stamp(path)?))?;
        (written.recipe == recipe).then_some(*written)
    }

    /// [`Contents::crc`], without reading a source that has been copied already.
    pub(crate) fn crc(&self, path: &str, contents: &Contents) -> u32 {
        let is_copy = matches!(contents, Contents::CopyOf(_));
        let copied = is_copy.then(|| self.kept(path, contents.recipe(self.sources)?)).flatten();
        copied.map_or_else(|| contents.crc(), |written| written.crc)
    }

    /// Makes the folder hold just `files`, each at its path.
    pub(crate) fn write(&self, files: &BTreeMap<String, Contents>) -> Result<Changes, Diagnostic> {
        let survey = self.survey.as_ref().map_err(Clone::clone)?;
        let staging = self.folder.join(STAGING);
        let result = self.update(survey, &staging, files);
        // The next build clears it too, so a failure here loses nothing.
        let _ = fs::remove_dir_all(&staging);
        result.map_err(|error| failure(self.folder, &error))
    }

    fn update(
        &self,
        survey: &Survey,
        staging: &Path,
        files: &BTreeMap<String, Contents>,
    ) -> io::Result<Changes> {
        let (differences, stale): (Vec<_>, _) = rayon::join(
            || files.par_iter().filter_map(|(path, new)| self.compare(survey, path, new)).collect(),
            || survey.all_but(files),
        );
        let changed: Vec<_> = differences.iter().map(|file| (file.path, file.contents)).collect();
        let counts = update::update(self.folder, staging, &changed, &survey.folders, &stale)?;
        // A rename changes a stamp, so they can only be taken now. Someone may have written to a file since.
        let after = Stamper::new(staging);
        differences.par_iter().for_each(|file| {
            let stamp = after.stamp(&self.folder.join(file.path));
            self.remember(file, stamp.filter(|stamp| counts.staged.is_later_than_write(*stamp)));
        });
        Ok(counts)
    }

    fn compare<'f>(
        &self,
        survey: &Survey,
        path: &'f str,
        contents: &'f Contents,
    ) -> Option<Difference<'f>> {
        if matches!(contents, Contents::Kept(_)) {
            return None;
        }
        let file = Difference { path, contents, recipe: contents.recipe(self.sources) };
        if file.recipe.is_some_and(|recipe| self.kept(path, recipe).is_some()) {
            return None;
        }
        if survey.files.contains_key(path)
            && contents.is_in(&self.folder.join(path)).unwrap_or(false)
        {
            self.remember(&file, self.stamp(path));
            return None;
        }
        Some(file)
    }

    /// Notes that the folder has `file`, with this `stamp`.
    fn remember(&self, file: &Difference<'_>, stamp: Option<FileStamp>) {
        let Some((recipe, stamp)) = file.recipe.zip(stamp) else { return };
        if file.contents.length().is_ok_and(|length| length == stamp.length()) {
            let written = KnownFile { recipe, length: stamp.length(), crc: file.contents.crc() };
            self.written.insert(version(file.path, stamp), written);
        }
    }

    fn stamp(&self, path: &str) -> Option<FileStamp> {
        *self.survey.as_ref().ok()?.files.get(path)?
    }
}

/// The site may be on another file system than the profile. Only then does it need a stamper of its
/// own, whose making changes the folder's time.
fn stamper_for(folder: &Path, of_profile: Stamper) -> Stamper {
    if of_profile.covers(folder) {
        return of_profile;
    }
    let staging = folder.join(STAGING);
    // Without it there are no stamps, and every file is compared.
    let _ = fs::create_dir(&staging);
    let stamper = Stamper::new(&staging);
    let _ = fs::remove_dir(&staging);
    stamper
}

/// Stands for one version of the file at `path`.
fn version(path: &str, stamp: FileStamp) -> Digest {
    Digest::of(&(path, stamp))
}

fn failure(folder: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::io("write the site to", folder, error)
}

fn refuse_foreign(folder: &Path) -> Result<(), Diagnostic> {
    let is_empty = disk::names(folder)?.iter().all(|name| is_clutter(name) || name == STAGING);
    let marker = disk::read_if_present(&folder.join(path::MARKER))?.unwrap_or_default();
    if is_empty || Marker::parse(&marker).is_some() {
        return Ok(());
    }
    Err(Diagnostic::new(format!("{} has files that Signpost did not put there", folder.display()))
        .fix("A build would delete them. Empty the folder, or name another with --out."))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn site(files: &[(&str, &str)]) -> BTreeMap<String, Contents> {
        let marker = serde_json::to_string(&Marker::new("https://a.example/".into())).unwrap();
        let files = files.iter().copied().chain([(path::MARKER, marker.as_str())]);
        files.map(|(path, text)| (path.into(), text.to_owned().into())).collect()
    }

    #[test]
    fn only_what_differs_is_written_and_what_is_stale_goes() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), &site(&[("same", "1"), ("changed", "1"), ("old/page", "1")])).unwrap();
        let changes = write(folder.path(), &site(&[("same", "1"), ("changed", "2")])).unwrap();
        assert_eq!([changes.written, changes.removed], [1, 1]);
        assert_eq!(fs::read_to_string(folder.path().join("changed")).unwrap(), "2");
        assert!(!folder.path().join("old").exists());
    }

    #[test]
    fn file_gives_way_to_a_folder_of_its_name() {
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), &site(&[("about", "1")])).unwrap();
        write(folder.path(), &site(&[("about/index.html", "2")])).unwrap();
        assert_eq!(fs::read_to_string(folder.path().join("about/index.html")).unwrap(), "2");
    }

    #[test]
    fn folder_that_is_not_a_site_is_left_as_it_is() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("thesis.txt"), "mine").unwrap();
        assert!(write(folder.path(), &site(&[])).is_err());
        assert_eq!(disk::names(folder.path()).unwrap(), ["thesis.txt"]);
    }
}
