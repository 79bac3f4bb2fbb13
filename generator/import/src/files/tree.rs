//! All files of an export, by their paths.
//!
//! Each path starts with the name of the folder or archive that was given, so that two parts with
//! the same layout do not hide each other. Readers can reach no file but these.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::names::{extension, is_clutter};
use vault::sealed::MAX_MEDIA_BYTES;
use vault::text::{encoding, source};

use crate::files::entry::Entry;
use crate::files::listing::{Listing, Packing};
use crate::files::path;
use crate::notes::{Notes, Reason};

#[derive(Default)]
pub struct Tree {
    files: BTreeMap<String, Entry>,
    /// The paths that end in each name.
    by_name: HashMap<String, Vec<String>>,
    /// The first name of the paths of each folder or archive, in the order given.
    parts: Vec<String>,
}

impl Tree {
    /// Lists `paths`, but not the folder `except`, and notes the entries that it refuses.
    pub fn open(paths: &[PathBuf], except: &Path, notes: &mut Notes) -> Result<Self, Diagnostic> {
        let mut tree = Self::default();
        for given in paths {
            for part in parts_in(&disk::absolute(given)?)? {
                tree.add(&part, except, notes).map_err(|error| {
                    Diagnostic::io("read", &part, &error)
                        .fix("Check the name. If it is a download that broke off, get it again.")
                })?;
            }
        }
        Ok(tree)
    }

    /// Files that are not on the disk, in a folder called `export`.
    pub fn in_memory(files: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>) -> Self {
        let mut tree = Self { parts: vec!["export".into()], ..Self::default() };
        for (path, bytes) in files {
            tree.insert(
                format!("export/{}", path.as_ref()),
                Entry::in_memory(bytes.as_ref().into()),
            );
        }
        tree
    }

    fn add(&mut self, given: &Path, except: &Path, notes: &mut Notes) -> io::Result<()> {
        let is_folder = given.metadata()?.is_dir();
        let packing = if is_folder { None } else { Packing::of(given)? };
        let name = name_of(given);
        let part = match packing {
            Some(_) => self.unused_name(path::stem(&name).trim_end_matches(".tar")),
            None if is_folder => self.unused_name(&name),
            // Single files of one folder belong together.
            None => name_of(given.parent().unwrap_or(given)),
        };
        let mut listing = Listing::new(&part, notes);
        match packing {
            Some(packing) => listing.add_archive(given, packing)?,
            None if is_folder => listing.add_folder(given, except)?,
            None => listing.add_file(&name, given)?,
        }
        for (path, entry) in listing.files {
            let path = format!("{part}/{path}");
            if entry.size > MAX_MEDIA_BYTES {
                notes.list(Reason::Refused, &path, too_large(MAX_MEDIA_BYTES));
            } else if self.has(&path) {
                notes.list(Reason::Refused, &path, "another file has the same name");
            } else {
                self.insert(path, entry);
            }
        }
        self.parts.push(part);
        Ok(())
    }

    fn unused_name(&self, name: &str) -> String {
        let mut unused = String::from(name);
        while self.parts.contains(&unused) {
            unused.push('+');
        }
        unused
    }

    fn insert(&mut self, path: String, entry: Entry) {
        self.by_name.entry(path::name(&path).into()).or_default().push(path.clone());
        self.files.insert(path, entry);
    }

    /// The names of the folders and archives that were given.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(String::as_str)
    }

    /// Every path, sorted.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// The paths below `folder`, at any depth: each whole, and from `folder` on.
    pub(crate) fn below(&self, folder: &str) -> impl Iterator<Item = (&str, &str)> + use<'_> {
        let start = format!("{folder}/");
        let paths = self.files.range(start.clone()..).map(|(path, _)| path.as_str());
        paths.map_while(move |path| Some((path, path.strip_prefix(&start)?)))
    }

    /// The paths whose last name is `name`.
    pub(crate) fn named(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.by_name.get(name).into_iter().flatten().map(String::as_str)
    }

    /// The folders that may be a site's root: each that was given, and those that only wrap it.
    pub(crate) fn roots(&self) -> Vec<&str> {
        let mut roots = Vec::new();
        for part in &self.parts {
            let paths: Vec<_> = self.below(part).map(|(path, _)| path).collect();
            if let (Some(first), Some(last)) = (paths.first(), paths.last()) {
                let folders = first.match_indices('/').map(|(end, _)| &first[..end]);
                roots.extend(folders.take_while(|folder| path::below(last, folder).is_some()));
            }
        }
        roots
    }

    /// The file that an export calls `address`. The export may be wrapped in folders, and it may
    /// be only one of its own folders that was given.
    pub(crate) fn find(&self, address: &str) -> Option<&str> {
        let address: String = address.trim_start_matches('/').nfc().collect();
        let candidates = || self.named(path::name(&address));
        let is_end_of_address = |file: &&str| {
            file.split_once('/').is_some_and(|(_, inner)| path::ends_with(&address, inner))
        };
        candidates()
            .find(|file| path::ends_with(file, &address))
            .or_else(|| candidates().find(is_end_of_address))
    }

    pub(crate) fn has(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    /// In bytes.
    pub fn size(&self, path: &str) -> u64 {
        self.files.get(path).map_or(0, |entry| entry.size)
    }

    /// When the file was last changed, in Unix seconds.
    pub(crate) fn modified(&self, path: &str) -> Option<i64> {
        self.files.get(path)?.modified
    }

    pub fn read(&self, path: &str) -> io::Result<Vec<u8>> {
        self.head(path, u64::MAX)
    }

    /// The first `length` bytes of a file.
    pub(crate) fn head(&self, path: &str, length: u64) -> io::Result<Vec<u8>> {
        self.files.get(path).ok_or(io::ErrorKind::NotFound)?.read(length)
    }

    /// A file that a person wrote, in any encoding that a post may have.
    pub(crate) fn text(&self, path: &str) -> io::Result<String> {
        if self.size(path) > source::MAX_BYTES as u64 {
            return Err(io::Error::other(too_large(source::MAX_BYTES as u64)));
        }
        let decoded = encoding::decode(&self.read(path)?).map_err(|line| {
            io::Error::other(format!("line {line} is not text in an encoding that Signpost knows"))
        })?;
        Ok(decoded.text)
    }

    /// A file that a service wrote, which is UTF-8 where it is not damaged.
    pub(crate) fn data(&self, path: &str) -> io::Result<String> {
        let text = String::from_utf8(self.read(path)?);
        Ok(text.unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into()))
    }
}

/// `given`, or the archives in it if it is a folder of nothing else.
fn parts_in(given: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut names = if given.is_dir() { disk::names(given)? } else { Vec::new() };
    names.retain(|name| !is_clutter(name));
    let is_archive =
        |name: &String| matches!(extension(name).as_str(), "zip" | "tgz" | "gz" | "tar");
    Ok(if !names.is_empty() && names.iter().all(is_archive) {
        names.iter().map(|name| given.join(name)).collect()
    } else {
        vec![given.into()]
    })
}

fn name_of(path: &Path) -> String {
    path.file_name().map_or_else(|| "export".into(), |name| name.to_string_lossy().nfc().collect())
}

fn too_large(limit: u64) -> String {
    format!("it is larger than the limit of {} MiB", limit >> 20)
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::io::Write;

    use flate2::Compression;
    use flate2::write::GzEncoder;
    use tempfile::TempDir;
    use zip::ZipWriter;
    use zip::write::SimpleFileOptions;

    use super::*;

    fn zip(path: &Path, files: &[(&str, &[u8])]) {
        let mut writer = ZipWriter::new(File::create(path).unwrap());
        for (name, bytes) in files {
            writer.start_file(*name, SimpleFileOptions::default().large_file(true)).unwrap();
            writer.write_all(bytes).unwrap();
        }
        writer.finish().unwrap();
    }

    fn open(path: &Path) -> (Tree, Notes) {
        let mut notes = Notes::default();
        (Tree::open(&[path.into()], Path::new("profile"), &mut notes).unwrap(), notes)
    }

    #[test]
    fn parts_in_zip64_are_one_tree_and_entries_that_point_outside_are_refused() {
        let folder = TempDir::new().unwrap();
        let outside: [(_, &[u8]); 3] = [("../a", b""), ("/etc/b", b""), ("c\\..\\..\\d", b"")];
        zip(&folder.path().join("one.zip"), &[("posts.json", b"[]")]);
        zip(
            &folder.path().join("two.zip"),
            &[&outside[..], &[("top/media/a.jpg", b"photo")]].concat(),
        );
        let (tree, notes) = open(folder.path());
        assert_eq!(tree.paths().collect::<Vec<_>>(), ["one/posts.json", "two/top/media/a.jpg"]);
        assert_eq!(tree.read(tree.find("media/a.jpg").unwrap()).unwrap(), b"photo");
        assert_eq!(tree.find("other/a.jpg"), None);
        assert_eq!(notes.number(Reason::Refused), 3);
    }

    #[test]
    fn gzipped_tar_is_read_in_any_order() {
        let noise = |seed: u32| -> Vec<u8> {
            let next =
                |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
            std::iter::successors(Some(seed), next)
                .map(|state| state.to_be_bytes()[0])
                .take(600_000)
                .collect()
        };
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("archive.tar.gz");
        let mut builder =
            tar::Builder::new(GzEncoder::new(File::create(&path).unwrap(), Compression::fast()));
        for seed in 0..4 {
            let mut header = tar::Header::new_gnu();
            header.set_size(600_000);
            builder.append_data(&mut header, seed.to_string(), noise(seed).as_slice()).unwrap();
        }
        builder.into_inner().unwrap().finish().unwrap();
        let (tree, _) = open(&path);
        for seed in [3, 0, 2] {
            assert!(tree.read(&format!("archive/{seed}")).unwrap() == noise(seed), "{seed}");
        }

        File::options().write(true).open(&path).unwrap().set_len(900_000).unwrap();
        let error = Tree::open(&[path], Path::new(""), &mut Notes::default()).err().unwrap();
        assert!(error.message().contains("cut off"), "{error}");
    }

    #[test]
    #[cfg(unix)]
    fn link_out_of_the_folder_and_file_past_the_limit_are_refused() {
        let folder = TempDir::new().unwrap();
        let export = folder.path().join("export");
        fs::create_dir(&export).unwrap();
        fs::write(folder.path().join("secret.jpg"), "secret").unwrap();
        std::os::unix::fs::symlink("../secret.jpg", export.join("a.jpg")).unwrap();
        File::create(export.join("b.mp4")).unwrap().set_len(MAX_MEDIA_BYTES + 1).unwrap();
        let (tree, notes) = open(&export);
        assert_eq!((tree.paths().count(), notes.number(Reason::Refused)), (0, 2));
    }
}
