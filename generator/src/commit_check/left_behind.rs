//! Records and sealed files that a commit leaves out. One of them may be the removal of a reader.

use vault::diagnostic::{Diagnostic, Report};
use vault::folder::Folder;
use vault::git::repository::{Blob, Repository};
use vault::git::stash;
use vault::origin::Origin;
use vault::sealed::kept_copy;

/// Reports the records and sealed files that the next commit, which has `index`, leaves `behind`.
pub(super) fn check(
    repository: &Repository,
    project: &Folder,
    index: &[Blob],
    mut behind: Vec<String>,
    report: &mut Report,
) -> Result<(), Diagnostic> {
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
