//! The checksums of every file that a build can read, and their digest.

use std::borrow::Cow;
use std::collections::HashMap;

use content::files::Files;
use rayon::prelude::*;
use vault::cache::{Digest, Memo, Stamper};
use vault::checksum::{Checksum, Extent};
use vault::diagnostic::Diagnostic;
use vault::folder::Folder;
use vault::names::{STATIC, THEME};
use vault::origin::Origin;
use vault::{disk, names, records};

/// The checksums of the posts that a build has read, by path.
pub(super) type ReadPosts = HashMap<String, Checksum>;

/// The checksums of files, of which only those that have changed are read.
#[derive(Clone, Copy)]
pub(super) struct Checksums<'a> {
    pub(super) known: &'a Memo<Checksum>,
    pub(super) stamper: Stamper,
}

impl Checksums<'_> {
    fn of(&self, origin: &Origin) -> Checksum {
        let Some(stamp) = self.stamper.stamp(&origin.file) else {
            return checksum(origin).unwrap_or_default();
        };
        let inputs = Digest::of(&(&origin.path, stamp));
        let read = || Some(self.known.insert(inputs, checksum(origin)?));
        self.known.get(inputs).or_else(read).map(|known| *known).unwrap_or_default()
    }
}

/// The files of a profile at one moment.
pub(super) struct Inventory<'a> {
    salt: Salt,
    /// A post has no checksum here. The build reads it anyway, and opening each post a second time
    /// would add a tenth to its work.
    files: Vec<(Cow<'a, Origin>, Option<Checksum>)>,
}

impl<'a> Inventory<'a> {
    /// Takes in all of `listed` but the files with the tags in `unused`, which is sorted, and all
    /// that is sealed or pulled.
    pub(super) fn take(
        project: &Folder,
        listed: &'a Files,
        unused: &[String],
        checksums: Checksums<'_>,
    ) -> Result<Self, Diagnostic> {
        let content = disk::absolute(&project.content())?;
        let salt = Salt::of(project)?;
        let counts = |origin: &&Origin| {
            // Editors keep their own state in hidden folders, and change it all the time.
            let is_hidden = || origin.path.split('/').any(|name| name.starts_with('.'));
            let is_unused =
                || !unused.is_empty() && unused.binary_search(&salt.tag(&origin.path)).is_ok();
            is_always_read(&origin.path) || !(is_hidden() || is_unused())
        };
        let mut origins: Vec<_> = listed.all().iter().filter(counts).map(Cow::Borrowed).collect();
        for folder in ["sealed", "sealed/media", vault::bucket::FOLDER, "pulled"] {
            let names = records::names(&content.join(folder))?.into_iter();
            let names = names.filter(|name| names::extension(name) == "age");
            let origin = |name| Origin::clear(&content, &format!("{folder}/{name}"));
            origins.extend(names.map(origin).map(Cow::Owned));
        }
        let with_checksum = |origin: Cow<'a, Origin>| {
            let checksum = (!names::is_post(&origin.path)).then(|| checksums.of(&origin));
            (origin, checksum)
        };
        Ok(Self { salt, files: origins.into_par_iter().map(with_checksum).collect() })
    }

    /// A hash of all the checksums. The posts that are not in `read` are read now.
    pub(super) fn digest(&self, read: &ReadPosts) -> String {
        let line = |(origin, known): &(Cow<'_, Origin>, Option<Checksum>)| {
            let known = known.or_else(|| read.get(&origin.path).copied());
            let Checksum { length, crc } = known.or_else(|| checksum(origin)).unwrap_or_default();
            format!("{}\0{length}\0{crc}\n", origin.path)
        };
        let lines: String = self.files.par_iter().map(line).collect();
        hex::encode(&spxp::derive(&self.salt.0, "digest", &[lines.as_bytes()])[..16])
    }
}

/// Comes from the random names in the keyring, so that nobody without the repository can try
/// guesses against a digest or a tag.
pub(super) struct Salt([u8; 32]);

impl Salt {
    pub(super) fn of(project: &Folder) -> Result<Self, Diagnostic> {
        let names = records::names(&project.keyring())?.concat();
        Ok(Self(spxp::derive(&[0; 32], "files", &[names.as_bytes()])))
    }

    /// Stands for the file at `path` in a public list.
    pub(super) fn tag(&self, path: &str) -> String {
        hex::encode(&spxp::derive(&self.0, "tag", &[path.as_bytes()])[..6])
    }
}

/// Whether a build reads the file at `path` even if no post names it.
pub(super) fn is_always_read(path: &str) -> bool {
    let is_settings = || !path.contains('/') && names::extension(path) == "toml";
    let is_section = || names::is_below_posts_or_pages(path) && names::is_section(path);
    names::is_post(path)
        || is_settings()
        || is_section()
        || path.starts_with(STATIC)
        || path.starts_with(THEME)
}

/// Whether it matters that a file cannot be read is for the build to say.
fn checksum(origin: &Origin) -> Option<Checksum> {
    let extent = if is_always_read(&origin.path) { Extent::Whole } else { Extent::Start };
    Checksum::of_file(&origin.file, extent).ok()
}
