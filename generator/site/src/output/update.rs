//! Putting the files that differ in their place.
//!
//! New files are first written to a staging folder, so a full disk changes nothing. They are then
//! renamed into place in an order in which every step leaves a site that can be read.

use std::collections::BTreeSet;
use std::path::Path;
use std::{fs, io};

use foldhash::HashSet;
use hosting::{Marker, path};
use rayon::prelude::*;
use spxp::KeyGraph;
use vault::cache::Stamper;
use vault::disk;
use vault::text::fold::fold;

use crate::output::contents::Contents;
use crate::paging;

/// How many files were written and removed.
pub struct Changes {
    pub(crate) written: usize,
    pub(crate) removed: usize,
    /// Made when all files were written, and none was in its place yet.
    pub(super) staged: Stamper,
}

/// Writes the files that have `changed` to `folder`, which has `folders`, and removes the `stale` ones.
pub(super) fn update(
    folder: &Path,
    staging: &Path,
    changed: &[(&str, &Contents)],
    folders: &HashSet<String>,
    stale: &[&str],
) -> io::Result<Changes> {
    fs::create_dir_all(folder)?;
    let mut steps: Vec<_> =
        changed.iter().map(|&(path, contents)| (rank(path), path, contents)).collect();
    let written = steps.len();

    let new_keys = steps.iter().find(|(_, path, _)| *path == path::KEYS);
    let bridge = new_keys.and_then(|(_, _, keys)| bridge(&folder.join(path::KEYS), keys));
    steps.extend(bridge.iter().map(|bridge| (Rank::Bridge, path::KEYS, bridge)));
    let new_marker = steps.iter().find(|(_, path, _)| *path == path::MARKER);
    let claim = new_marker.and_then(|(_, _, marker)| claim(marker));
    steps.extend(claim.iter().map(|claim| (Rank::Claim, path::MARKER, claim)));
    steps.sort_by_key(|(rank, _, _)| *rank);

    let moves = plan(&steps, folders);
    let staged = |index: usize| staging.join(index.to_string());
    if !moves.is_empty() {
        disk::clear_folder(staging).map_err(|error| io::Error::other(error.message()))?;
    }
    moves.par_iter().enumerate().try_for_each(|(index, rename)| rename.stage(&staged(index)))?;
    let after_staging = Stamper::new(staging);

    let incoming: BTreeSet<_> =
        steps.iter().filter(|_| !stale.is_empty()).map(|(_, path, _)| fold(path)).collect();
    let (blocking, stale): (Vec<_>, Vec<_>) =
        stale.iter().copied().partition(|path| is_in_the_way(path, &incoming));
    let remove = |path: &&str| {
        disk::remove(&folder.join(path), folder).map_err(|error| io::Error::other(error.message()))
    };
    blocking.iter().try_for_each(remove)?;
    let put = |index: usize| put(&staged(index), &folder.join(moves[index].path));
    let last =
        moves.len() - usize::from(steps.last().is_some_and(|(rank, ..)| *rank == Rank::Marker));
    (0..last).try_for_each(put)?;
    stale.iter().try_for_each(remove)?;
    (last..moves.len()).try_for_each(put)?;
    Ok(Changes { written, removed: blocking.len() + stale.len(), staged: after_staging })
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
        path::POSTS | path::FRIENDS | paging::INDEX => Rank::Document,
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
