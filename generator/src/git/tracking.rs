//! Making sure that records and sealed files go into the next commit.
//!
//! `git commit -a` leaves out a file that git has never heard of. If that is the record of a
//! removal, a deploy from another clone lets the reader back in.

use super::repository::{Blob, Repository};
use super::stash;
use crate::content::files::{self, ENCRYPTED_FOLDERS};
use crate::content::source::Origin;
use crate::diagnostic::Report;
use crate::owner::kept_copy;
use crate::{Diagnostic, Project, keyring};

/// Stages the records and sealed files that git does not know yet.
///
/// An intent to add would not do: `git stash` refuses to run with one, and `git restore .`
/// empties the file.
pub(crate) fn stage_new_files(project: &Project) -> Result<(), Diagnostic> {
    let Some(repository) = Repository::of(project)? else { return Ok(()) };
    let new = encrypted_files(&repository, project, "--others")?;
    // `git merge --abort` and its like would delete what is staged meanwhile.
    if new.is_empty() || repository.is_stopped()? {
        return Ok(());
    }
    repository.text(&["update-index", "--add", "-z", "--stdin"], &(new.join("\0") + "\0")).map(drop)
}

/// Reports the records and sealed files that the next commit, which has `index`, leaves behind.
pub(super) fn check(
    repository: &Repository,
    project: &Project,
    index: &[Blob],
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let mut behind = encrypted_files(repository, project, "--others")?;
    behind.extend(encrypted_files(repository, project, "--modified")?);
    // The commit rightly keeps the sealed form of a file that is only unsealed for now.
    behind.retain(|path| {
        let sealed = Origin::clear(&repository.top, path);
        sealed.file.exists() || !kept_copy(project, &sealed).file.exists()
    });
    if let Some(first) = behind.first() {
        let error = Diagnostic::new(match behind.len() {
            1 => "this commit leaves out a change to this file".into(),
            count => format!("this commit leaves out changes to {count} files like this one"),
        });
        let fix = "It may remove a reader. Run `git add -A`, or `git add --force` if git ignores it, and commit again.";
        report.error(error.in_file(first).fix(fix));
    }

    let is_left_out = |name: &str| !index.iter().any(|blob| blob.path.ends_with(name));
    report.errors(stash::holding_back(repository, "content/keyring/", is_left_out)?);
    Ok(())
}

/// The records and sealed files of `project` that `git ls-files` lists with the option `which`.
/// Ignored ones are listed too: no rule in a `.gitignore` can mean to lose a removal.
fn encrypted_files(
    repository: &Repository,
    project: &Project,
    which: &str,
) -> Result<Vec<String>, Diagnostic> {
    let prefix = repository.prefix_of(project.root());
    let folders = ENCRYPTED_FOLDERS.map(|folder| format!("{prefix}content/{folder}"));
    let folders = folders.each_ref().map(String::as_str);
    let mut paths = repository.list(&[&["ls-files", "-z", which, "--"], &folders[..]].concat())?;
    paths.retain(|path| {
        let name = path.rsplit('/').next().unwrap_or_default();
        name == keyring::folder::LABEL
            || (files::extension(name) == "age" && !files::is_clutter(name))
    });
    Ok(paths)
}
