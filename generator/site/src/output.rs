//! Bringing a folder in line with a site, touching only what differs.
//!
//! New files are first written to a staging folder, so a full disk changes nothing. They are then
//! renamed into place in an order in which every step leaves a site that can be read.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use hosting::{Marker, path};
use rayon::prelude::*;
use spxp::KeyGraph;
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::names::is_clutter;
use vault::text::fold::fold;

use crate::survey::Survey;

const STAGING: &str = ".signpost-staging";

/// What a site's folder may hold besides the site. A build keeps it, and a deploy leaves it out.
pub const LEFT_ALONE: [&str; 3] = [".git", ".gitignore", STAGING];

/// The contents of one file of a site.
pub enum Contents {
    Bytes(Vec<u8>),
    CopyOf(PathBuf),
    /// A copy of a file whose path follows from its bytes, which have this length and this CRC.
    Named {
        file: PathBuf,
        length: u64,
        crc: u32,
    },
}

impl From<String> for Contents {
    fn from(text: String) -> Self {
        Self::Bytes(text.into())
    }
}

impl Contents {
    /// How many bytes the file has.
    pub(crate) fn length(&self) -> io::Result<u64> {
        match self {
            Self::Bytes(bytes) => Ok(bytes.len() as u64),
            Self::CopyOf(source) => Ok(fs::metadata(source)?.len()),
            Self::Named { length, .. } => Ok(*length),
        }
    }

    fn is_in(&self, file: &Path) -> io::Result<bool> {
        let file = File::open(file)?;
        let length = file.metadata()?.len();
        match self {
            Self::Bytes(bytes) => Ok(bytes.len() as u64 == length && same(&bytes[..], file)?),
            Self::CopyOf(source) | Self::Named { file: source, .. } => {
                Ok(fs::metadata(source)?.len() == length
                    && same(BufReader::new(File::open(source)?), file)?)
            }
        }
    }

    fn write(&self, file: &Path) -> io::Result<()> {
        match self {
            Self::Bytes(bytes) => fs::write(file, bytes),
            // Not `fs::copy`, which would carry over permissions that a web server cannot read.
            Self::CopyOf(source) => {
                io::copy(&mut File::open(source)?, &mut File::create(file)?).map(drop)
            }
            Self::Named { file: source, crc, .. } => {
                let bytes = fs::read(source)?;
                if crc32fast::hash(&bytes) != *crc {
                    return Err(io::Error::other(format!("{} is damaged", source.display())));
                }
                fs::write(file, bytes)
            }
        }
    }
}

/// Compares two streams of one length without holding either.
fn same(mut expected: impl BufRead, mut found: impl Read) -> io::Result<bool> {
    let mut buffer = [0; 1 << 14];
    loop {
        let chunk = expected.fill_buf()?;
        let length = chunk.len().min(buffer.len());
        found.read_exact(&mut buffer[..length])?;
        if length == 0 || buffer[..length] != chunk[..length] {
            return Ok(length == 0);
        }
        expected.consume(length);
    }
}

/// How many files were written and removed.
pub struct Changes {
    pub(super) written: usize,
    pub(super) removed: usize,
}

/// Makes `folder` hold just `files`, each at its path.
pub fn write(folder: &Path, files: &BTreeMap<String, Contents>) -> Result<Changes, Diagnostic> {
    refuse_foreign(folder)?;
    let staging = folder.join(STAGING);
    let result = update(folder, &staging, files)
        .map_err(|error| Diagnostic::io("write the site to", folder, &error));
    // The next build clears it too, so a failure here loses nothing.
    let _ = fs::remove_dir_all(&staging);
    result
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

fn update(
    folder: &Path,
    staging: &Path,
    files: &BTreeMap<String, Contents>,
) -> io::Result<Changes> {
    fs::create_dir_all(folder)?;
    let Survey { present, folders, stale } = Survey::of(folder, files, &LEFT_ALONE)?;
    let is_current = |path: &str, contents: &Contents| {
        present.contains(path) && contents.is_in(&folder.join(path)).unwrap_or(false)
    };
    let changed = files.par_iter().filter(|(path, contents)| !is_current(path, contents));
    let mut steps: Vec<_> =
        changed.map(|(path, contents)| (rank(path), path.as_str(), contents)).collect();
    let written = steps.len();

    let new_keys = steps.iter().find(|(_, path, _)| *path == path::KEYS);
    let bridge = new_keys.and_then(|(_, _, keys)| bridge(&folder.join(path::KEYS), keys));
    steps.extend(bridge.iter().map(|bridge| (Rank::Bridge, path::KEYS, bridge)));
    let new_marker = steps.iter().find(|(_, path, _)| *path == path::MARKER);
    let claim = new_marker.and_then(|(_, _, marker)| claim(marker));
    steps.extend(claim.iter().map(|claim| (Rank::Claim, path::MARKER, claim)));
    steps.sort_by_key(|(rank, _, _)| *rank);

    let moves = plan(&steps, &folders);
    let staged = |index: usize| staging.join(index.to_string());
    if !moves.is_empty() {
        disk::clear_folder(staging).map_err(|error| io::Error::other(error.message()))?;
    }
    moves.par_iter().enumerate().try_for_each(|(index, rename)| rename.stage(&staged(index)))?;

    let incoming: BTreeSet<_> =
        steps.iter().filter(|_| !stale.is_empty()).map(|(_, path, _)| fold(path)).collect();
    let (blocking, stale): (Vec<_>, Vec<_>) =
        stale.iter().partition(|path| is_in_the_way(path, &incoming));
    let remove = |path: &&String| {
        disk::remove(&folder.join(path), folder).map_err(|error| io::Error::other(error.message()))
    };
    blocking.iter().try_for_each(remove)?;
    let put = |index: usize| put(&staged(index), &folder.join(moves[index].path));
    let last =
        moves.len() - usize::from(steps.last().is_some_and(|(rank, ..)| *rank == Rank::Marker));
    (0..last).try_for_each(put)?;
    stale.iter().try_for_each(remove)?;
    (last..moves.len()).try_for_each(put)?;
    Ok(Changes { written, removed: blocking.len() + stale.len() })
}

/// One rename: of a file, or of a new folder with all the assets below it.
struct Move<'a> {
    path: &'a str,
    /// Each by its path below `path`, which for a single file is empty.
    files: Vec<(&'a str, &'a Contents)>,
}

impl Move<'_> {
    fn stage(&self, at: &Path) -> io::Result<()> {
        self.files.par_iter().try_for_each(|(path, contents)| {
            if path.is_empty() {
                return contents.write(at);
            }
            let file = at.join(path);
            fs::create_dir_all(file.parent().unwrap_or(at))?;
            contents.write(&file)
        })
    }
}

/// Renames take turns in the file system, and making folders does not. So a new folder is filled
/// while it is staged. `steps` are in order, and `folders` are those that the site has already.
fn plan<'a>(steps: &[(Rank, &'a str, &'a Contents)], folders: &HashSet<String>) -> Vec<Move<'a>> {
    let mut moves = Vec::<Move<'_>>::new();
    for &(rank, path, contents) in steps {
        let mut splits = path.match_indices('/').map(|(end, _)| (&path[..end], &path[end + 1..]));
        let new = splits.find(|(folder, _)| rank == Rank::Asset && !folders.contains(*folder));
        let (path, rest) = new.unwrap_or((path, ""));
        match moves.last_mut().filter(|last| last.path == path && !rest.is_empty()) {
            Some(last) => last.files.push((rest, contents)),
            None => moves.push(Move { path, files: vec![(rest, contents)] }),
        }
    }
    moves
}

fn put(staged: &Path, target: &Path) -> io::Result<()> {
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    // Where case is ignored, the folder may be there under another spelling.
    if staged.is_dir() && target.is_dir() {
        return fs::read_dir(staged)?.try_for_each(|entry| {
            entry.and_then(|entry| put(&entry.path(), &target.join(entry.file_name())))
        });
    }
    fs::rename(staged, target)
}

/// The order in which files take their place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// First, so that a folder is known as ours however early the build is killed.
    Claim,
    /// Files before the documents that refer to them.
    Asset,
    Bridge,
    Document,
    Root,
    Keys,
    /// Even after what is stale has gone, since a deploy takes it as proof that the site is whole.
    Marker,
}

fn rank(path: &str) -> Rank {
    match path {
        path::MARKER => Rank::Marker,
        path::POSTS | path::FRIENDS => Rank::Document,
        path::ROOT | path::MANIFEST => Rank::Root,
        path::KEYS => Rank::Keys,
        _ => Rank::Asset,
    }
}

/// `marker`, as one that is current for no keyring.
fn claim(marker: &Contents) -> Option<Contents> {
    let Contents::Bytes(bytes) = marker else { return None };
    let mut marker = Marker::parse(bytes)?;
    marker.keyring.clear();
    serde_json::to_vec(&marker).ok().map(Contents::Bytes)
}

/// The old keys and the new together, which open every document while old ones are replaced.
fn bridge(old: &Path, new: &Contents) -> Option<Contents> {
    let Contents::Bytes(new) = new else { return None };
    let mut graph: KeyGraph =
        fs::read(old).ok().and_then(|old| serde_json::from_slice(&old).ok()).unwrap_or_default();
    graph.merge(&serde_json::from_slice(new).ok()?);
    serde_json::to_vec(&graph).ok().map(Contents::Bytes)
}

/// Whether a stale file has to go first: it is where a new file or folder will be, or differs from
/// a new file only in case, so that on some file systems removing it later would remove that one.
fn is_in_the_way(stale: &str, incoming: &BTreeSet<String>) -> bool {
    let stale = fold(stale);
    let as_folder = format!("{stale}/");
    let mut ancestors =
        stale.match_indices('/').map(|(end, _)| &stale[..end]).chain([stale.as_str()]);
    ancestors.any(|path| incoming.contains(path))
        || incoming
            .range(as_folder.clone()..)
            .next()
            .is_some_and(|path| path.starts_with(&as_folder))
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
