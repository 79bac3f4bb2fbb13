//! A push, as git describes it to the pre-push hook, and the files of the commit that it brings.

use crate::diagnostic::{Diagnostic, Error};
use crate::disk;
use crate::folder::Folder;
use crate::git::repository::Repository;
use crate::git::run::{command_in, finish};
use crate::git::stash;
use crate::git::tracking::encrypted_files;
use crate::lock::Lock;
use crate::origin::Origin;
use crate::sealed::kept_copy;

/// What a push does to one branch of the remote.
#[derive(Debug, PartialEq, Eq)]
pub struct Update {
    /// The commit that the branch is to have.
    pub commit: String,
    /// The one that it has now, unless it is new.
    replaced: Option<String>,
}

impl Update {
    /// Finds the update of `branch` in the hook's `input`. Deleting the branch is none.
    pub fn of_branch(branch: &str, input: &str) -> Option<Self> {
        let target = format!("refs/heads/{branch}");
        let commit_of = |id: &str| id.contains(|digit| digit != '0').then(|| id.to_owned());
        input.lines().find_map(|line| {
            // A line starts with the source as it was typed, which may have spaces.
            let mut fields = line.rsplit(' ');
            let replaced = commit_of(fields.next()?);
            fields.next().filter(|name| *name == target)?;
            Some(Self { commit: commit_of(fields.next()?)?, replaced })
        })
    }

    /// Whether the commit has all that the branch has now.
    pub fn is_fast_forward(&self, repository: &Repository) -> bool {
        // This also fails if the remote's commit was never fetched.
        self.replaced.as_ref().is_none_or(|replaced| {
            repository.text(&["merge-base", "--is-ancestor", replaced, &self.commit], "").is_ok()
        })
    }

    /// Fails if the work tree, the index or the stash has a record of the keyring that the commit
    /// lacks. It may be the removal of a reader.
    pub fn check_keyring(&self, repository: &Repository, project: &Folder) -> Result<(), Error> {
        stash::check_stash(project)?;
        let folder = format!("{}content/keyring/", repository.prefix_of(project.root()));
        let mut left_out = encrypted_files(repository, project, "--others")?;
        left_out.retain(|path| path.starts_with(&folder));
        for side in [&[][..], &["--cached"]] {
            // A record that only the commit has is no danger.
            let options = ["--name-only", "--no-renames", "--diff-filter=d", "-z"];
            let diff = [&["diff"], side, &options, &[&self.commit, "--", &folder]].concat();
            left_out.extend(repository.list(&diff)?);
        }
        let Some(record) = left_out.first() else { return Ok(()) };
        let error = Diagnostic::new("this push leaves out a change to your readers or groups");
        let fix = "It may remove a reader. Commit content/keyring/, and push that commit.";
        Err(error.in_file(record).fix(fix).into())
    }

    /// Fails if the commit has a post that was deleted or sealed since. The owner may have taken it
    /// off the site already, and this deploy would bring it back.
    pub fn check_withdrawn(&self, repository: &Repository, project: &Folder) -> Result<(), Error> {
        // The work tree may be on another branch, which never had the commit's newer posts.
        let Ok(base) = repository.text(&["merge-base", &self.commit, "HEAD"], "") else {
            return Ok(());
        };
        let prefix = repository.prefix_of(project.root());
        let [posts, pages, sealed] =
            ["posts", "pages", "sealed"].map(|name| format!("{prefix}content/{name}/"));
        let options = ["diff", "--name-only", "--no-renames", "--diff-filter=D", "-z"];
        let mut deleted =
            repository.list(&[&options[..], &[&base, "--", &posts, &pages, &sealed]].concat())?;
        // A file that is only unsealed for now is not withdrawn.
        deleted.retain(|path| {
            !path.starts_with(&sealed)
                || !kept_copy(project, &Origin::clear(&repository.top, path)).file.exists()
        });
        let Some(file) = deleted.first() else { return Ok(()) };
        let error =
            Diagnostic::new("this push would publish what you have deleted or made private");
        Err(error.in_file(file).fix("Commit that change, and push that commit.").into())
    }

    /// The files of `content/` that are other in the work tree than in the commit.
    pub fn left_out(
        &self,
        repository: &Repository,
        project: &Folder,
    ) -> Result<Vec<String>, Error> {
        let content = format!("{}content", repository.prefix_of(project.root()));
        let changed = ["diff", "--name-only", "-z", &self.commit, "--", &content];
        let new = ["ls-files", "--others", "--exclude-standard", "-z", "--", &content];
        Ok([repository.list(&changed)?, repository.list(&new)?].concat())
    }

    /// Checks the commit out below `.signpost/`, and returns the profile in that copy. The copy
    /// stays with its cache, so that the next push has only its own changes to write and prepare.
    pub fn check_out(
        &self,
        repository: &Repository,
        project: &Folder,
        _: &Lock,
    ) -> Result<Folder, Diagnostic> {
        let folder = project.local().join("pushed");
        let copy = folder.join("files");
        disk::create_folder(&copy)?;
        // Only a git that was killed can have left this.
        disk::remove(&folder.join("index.lock"), &folder)?;
        let git_folder = repository.text(&["rev-parse", "--absolute-git-dir"], "")?;
        let git = |arguments: &[&str]| {
            let settings = ["-c", "core.sparseCheckout=false", "-c", "core.fsmonitor=false"];
            let mut git = command_in(&copy, &[&settings, arguments].concat());
            git.env("GIT_DIR", &git_folder).env("GIT_WORK_TREE", &copy);
            git.env("GIT_INDEX_FILE", folder.join("index"));
            finish(git, &[])
        };
        git(&["read-tree", "--reset", "-u", "--no-recurse-submodules", &self.commit])?;
        git(&["clean", "--force", "--force", "-d", "-x", "--quiet", "--exclude=.signpost"])?;

        let root = copy.join(repository.prefix_of(project.root()));
        if !Folder::is_in(&root) {
            let error = Diagnostic::new("the commit that is pushed has no profile");
            return Err(error.fix("Commit content/, and push again."));
        }
        Ok(Folder::at(root))
    }
}

/// Whether `remote`, a name or an address, is the one that `branch` follows. Any is if it follows none.
pub fn is_upstream(repository: &Repository, branch: &str, remote: &str) -> bool {
    let Ok(upstream) = repository.text(&["config", &format!("branch.{branch}.remote")], "") else {
        return true;
    };
    let address = repository.text(&["remote", "get-url", "--push", "--", &upstream], "");
    remote == upstream || address.is_ok_and(|address| address == remote)
}

/// Whether git's `command_line` is that of a push which is only tried.
pub fn is_dry_run(command_line: &str) -> bool {
    let mut options = command_line.split_whitespace().skip_while(|word| *word != "push");
    options.any(|word| match word.strip_prefix("--") {
        // Git takes any start of an option that is not ambiguous.
        Some(name) => name.len() > 1 && "dry-run".starts_with(name),
        // All that follows `o` is that option's value.
        None => {
            word.starts_with('-') && word.split('o').next().is_some_and(|flags| flags.contains('n'))
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn update_is_found_by_the_branch_on_the_remote() {
        let input = "refs/heads/main 1a refs/heads/draft 2b\n\
                     HEAD@{1 day ago} 3c refs/heads/main 4d\n\
                     refs/heads/new 5e refs/heads/new 00\n\
                     (delete) 00 refs/heads/gone 6f\n\
                     refs/tags/v1 7a refs/tags/v1 00\n";
        let update = |commit: &str, replaced: Option<&str>| {
            Some(Update { commit: commit.into(), replaced: replaced.map(String::from) })
        };
        assert_eq!(Update::of_branch("main", input), update("3c", Some("4d")));
        assert_eq!(Update::of_branch("new", input), update("5e", None));
        assert_eq!(["gone", "v1"].map(|branch| Update::of_branch(branch, input)), [None, None]);
    }

    #[test]
    fn dry_run_is_noticed_in_each_spelling() {
        for line in
            ["git push -n", "git -C a push origin -vn", "git push --dry", "git push --dry-run"]
        {
            assert!(is_dry_run(line), "{line}");
        }
        for line in
            ["", "git push -u origin main", "git push --no-tags -onote", "nice -n 5 git push --"]
        {
            assert!(!is_dry_run(line), "{line}");
        }
    }
}
