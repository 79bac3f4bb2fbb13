//! Git's stash, which takes files into the repository without running a hook.

use super::commit;
use super::repository::{Blob, Repository};
use crate::diagnostic::Report;
use crate::{Diagnostic, Error, Home, Project};

impl Project {
    /// The entries of git's stash that have something private in the clear, such as `stash@{0}`.
    #[doc(hidden)]
    pub fn exposing_stashes(&self, home: &Home) -> Result<Vec<String>, Error> {
        let Some(repository) = Repository::around(self.root())? else { return Ok(Vec::new()) };
        let index = repository.index()?;
        let mut exposing = Vec::new();
        for (name, changes) in all(&repository)? {
            let mut report = Report::default();
            commit::check_changes(&repository, &index, &changes, home, &mut report)?;
            exposing.extend(report.has_errors().then_some(name));
        }
        Ok(exposing)
    }
}

/// The name of each entry, and the files that it has changed, staged or found untracked.
pub(super) fn all(repository: &Repository) -> Result<Vec<(String, Vec<Blob>)>, Diagnostic> {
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
