//! Making sure that records and sealed files go into the next commit.
//!
//! `git commit -a` leaves out a file that git has never heard of. If that is the record of a
//! removal, a deploy from another clone lets the reader back in.

use std::ffi::OsStr;
use std::path::PathBuf;

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::git::repository::Repository;
use crate::names::{self, ENCRYPTED_FOLDERS};

/// Stages the records and sealed files that git does not know yet.
///
/// An intent to add would not do: `git stash` refuses to run with one, and `git restore .`
/// empties the file.
pub fn stage_new_files(project: &Folder) -> Result<(), Diagnostic> {
    let Some(repository) = Repository::of(project)? else { return Ok(()) };
    stage(&repository, &encrypted_files(&repository, project, "--others")?)
}

/// Stages those of the `created` files that are records or sealed, and looks for no others.
pub fn stage_created(project: &Folder, created: &[PathBuf]) -> Result<(), Diagnostic> {
    let content = disk::absolute(&project.content())?;
    let below_content = |file: &PathBuf| {
        let resolved = disk::absolute(file).ok().filter(|file| file.exists())?;
        let parts: Option<Vec<_>> =
            resolved.strip_prefix(&content).ok()?.iter().map(OsStr::to_str).collect();
        let parts = parts
            .filter(|parts| parts.first().is_some_and(|first| ENCRYPTED_FOLDERS.contains(first)))?;
        Some(parts.join("/")).filter(|path| is_named_as_encrypted(path))
    };
    let new: Vec<_> = created.iter().filter_map(below_content).collect();
    if new.is_empty() {
        return Ok(());
    }
    let Some(repository) = Repository::of(project)? else { return Ok(()) };
    let prefix = repository.prefix_of(project.root());
    stage(
        &repository,
        &new.iter().map(|path| format!("{prefix}content/{path}")).collect::<Vec<_>>(),
    )
}

fn stage(repository: &Repository, new: &[String]) -> Result<(), Diagnostic> {
    // `git merge --abort` and its like would delete what is staged meanwhile.
    if new.is_empty() || repository.is_stopped()? {
        return Ok(());
    }
    // What is encrypted does not shrink, and trying would be half of the time that this takes.
    let add = ["-c", "core.looseCompression=0", "update-index", "--add", "-z", "--stdin"];
    repository.text(&add, &(new.join("\0") + "\0")).map(drop)
}

/// The records and sealed files of `project` that `git ls-files` lists with the option `which`.
/// Ignored ones are listed too: no rule in a `.gitignore` can mean to lose a removal.
pub fn encrypted_files(
    repository: &Repository,
    project: &Folder,
    which: &str,
) -> Result<Vec<String>, Diagnostic> {
    let prefix = repository.prefix_of(project.root());
    let folders = ENCRYPTED_FOLDERS.map(|folder| format!("{prefix}content/{folder}"));
    let folders = folders.each_ref().map(String::as_str);
    let mut paths = repository.list(&[&["ls-files", "-z", which, "--"], &folders[..]].concat())?;
    paths.retain(|path| is_named_as_encrypted(path));
    Ok(paths)
}

/// Whether `path`, in one of the encrypted folders, is of a file that Signpost keeps there.
pub fn is_named_as_encrypted(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default();
    name == names::KEYRING_LABEL || (names::extension(name) == "age" && !names::is_clutter(name))
}
