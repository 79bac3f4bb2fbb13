//! Git's stash, which takes files into the repository without running a hook.

use crate::diagnostic::{Diagnostic, Error, Report};
use crate::folder::Folder;
use crate::git::repository::{Blob, Repository};

/// Fails if git's stash has taken a record out of the keyring, since that may be a removal.
pub fn check_stash(project: &Folder) -> Result<(), Error> {
    // A deploy to Cloudflare needs no git, and where git does not run nobody has stashed anything.
    let Ok(Some(repository)) = Repository::of(project) else { return Ok(()) };
    let folder = format!("{}content/keyring/", repository.prefix_of(project.root()));
    let is_missing = |name: &str| !project.keyring().join(name).exists();
    let mut report = Report::default();
    report.errors(holding_back(&repository, &folder, is_missing).unwrap_or_default());
    report.finish(&mut Vec::new())
}

/// An error for each entry that has a record in a `keyring` folder whose name `is_missing` elsewhere.
pub fn holding_back(
    repository: &Repository,
    keyring: &str,
    is_missing: impl Fn(&str) -> bool,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let mut errors = Vec::new();
    for (entry, changes) in all(repository)? {
        let mut records = changes.iter().filter_map(|blob| Some(blob.path.split_once(keyring)?.1));
        if records.any(&is_missing) {
            let error = format!("{entry} holds back a change to your readers or groups");
            let fix = format!("It may remove a reader. Run `git stash pop {entry}` first.");
            errors.push(Diagnostic::new(error).fix(fix));
        }
    }
    Ok(errors)
}

/// The name of each entry, and the files that it has changed, staged or found untracked.
pub fn all(repository: &Repository) -> Result<Vec<(String, Vec<Blob>)>, Diagnostic> {
    let read = |(line, number): (&str, usize)| {
        // An entry is a commit whose first parent is where it started from.
        let mut commits: Vec<_> = line.split(' ').collect();
        let base = commits.remove(1);
        let mut changes = Vec::new();
        for commit in commits {
            changes.extend(repository.changes(&["diff-tree", "-r", base, commit])?);
        }
        Ok((format!("stash@{{{number}}}"), changes))
    };
    let entries = repository.text(&["stash", "list", "--format=%H %P"], "")?;
    entries.lines().filter(|line| line.contains(' ')).zip(0..).map(read).collect()
}
