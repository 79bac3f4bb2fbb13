//! The originals that are still needed. This fails wherever it cannot be sure.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use content::catalogue::Content;
use rayon::prelude::*;
use vault::Vault;
use vault::bucket::Pointer;
use vault::diagnostic::{Diagnostic, Error};
use vault::git::repository::{Blob, Repository};
use vault::lock::Lock;
use vault::sealed::Sealed;

use super::moving::pointers;

/// Git is asked for this many files at a time.
const BATCH: usize = 5000;

/// Whose needs count, besides those of `content/` and of git's index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Commits {
    /// All commits, here and on each remote.
    All,
    /// The last commit of each branch, here and on each remote, and the stash.
    Latest,
}

/// The paths of the originals that are needed. That holds for as long as the lock is held.
pub fn needed_originals(
    vault: &Vault,
    _: &Lock,
    commits: Commits,
) -> Result<HashSet<String>, Error> {
    let content = Content::without_mistakes(vault)?;
    let on_disk = pointers(&content)?.into_iter().map(|file| file.pointer.path().to_owned());
    let in_git = |repository| in_commits(vault, &repository, &content.sealed, commits);
    let in_git = Repository::of(vault.folder())?.map(in_git).transpose()?;
    Ok(on_disk.chain(in_git.unwrap_or_default()).collect())
}

fn in_commits(
    vault: &Vault,
    repository: &Repository,
    sealed: &Sealed,
    commits: Commits,
) -> Result<HashSet<String>, Diagnostic> {
    // The profile may have been in another folder once, and another profile may share the repository.
    let own = format!("{}content/sealed/media/", repository.prefix_of(vault.folder().root()));
    let original = |(blob, bytes): (&&Blob, Vec<u8>)| {
        let is_sealed = blob.path.contains("content/sealed/media/");
        let bytes = match is_sealed.then(|| sealed.open_copy(&bytes)) {
            Some(None) if blob.path.starts_with(&own) => return Err(does_not_open(blob)),
            opened => opened.flatten().unwrap_or(bytes),
        };
        let pointer = Pointer::parse(&bytes).map_err(|error| error.in_file(&blob.path))?;
        Ok(pointer.map(|pointer| pointer.path().to_owned()))
    };
    let versions = versions(repository, commits)?;
    let mut originals = HashSet::new();
    for batch in versions.values().collect::<Vec<_>>().chunks(BATCH) {
        let lengths = batch.iter().zip(repository.lengths(batch)?);
        let small = lengths.filter(|(_, length)| *length <= Pointer::MAX_STORED_BYTES);
        let small: Vec<_> = small.map(|(blob, _)| *blob).collect();
        let found = small.par_iter().zip(repository.read(&small)?).map(original);
        originals.extend(found.collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
    }
    Ok(originals)
}

/// Each version that `commits` or the index have of a file below a `content/`, by its id.
fn versions(
    repository: &Repository,
    commits: Commits,
) -> Result<BTreeMap<String, Blob>, Diagnostic> {
    let tips = tips(repository, commits)?;
    let mut all = repository.index()?;
    if commits == Commits::Latest {
        let nothing = repository.text(&["hash-object", "-t", "tree", "--stdin"], "")?;
        for tip in &tips {
            all.extend(repository.changes(&["diff-tree", "-r", &nothing, tip])?);
        }
    } else if repository.text(&["rev-parse", "--is-shallow-repository"], "")? == "true" {
        let error = Diagnostic::new("this clone is shallow, and cannot tell what old commits need");
        return Err(error.fix("Run `git fetch --unshallow` first."));
    } else {
        let mut log = vec!["log", "--all", "--reflog", "--root", "--diff-merges=separate"];
        log.extend(["--format=", "--no-show-signature"]);
        log.extend(tips.iter().map(String::as_str));
        all.extend(repository.changes(&log)?);
    }
    let in_content = all.into_iter().filter(|blob| blob.path.contains("content/"));
    Ok(in_content.map(|blob| (blob.id().into(), blob)).collect())
}

/// The last commit of each branch, here and on each remote, and those of the stash.
fn tips(repository: &Repository, commits: Commits) -> Result<BTreeSet<String>, Diagnostic> {
    let git = |arguments: &[&str]| repository.text(arguments, "");
    let branches = git(&["for-each-ref", "--format=%(objectname)", "refs/heads"])?;
    let stash = git(&["stash", "list", "--format=%H"])?;
    let head = git(&["rev-parse", "--verify", "HEAD"]).unwrap_or_default();
    let own = [&branches, &stash, &head].into_iter().flat_map(|commits| commits.lines());
    let mut tips: BTreeSet<_> = own.map(String::from).collect();
    for remote in git(&["remote"])?.lines() {
        let kinds = if commits == Commits::All { "--tags" } else { "--heads" };
        let listing = git(&["ls-remote", "--heads", kinds, "--", remote])?;
        let named = listing.lines().filter_map(|line| line.split_once('\t'));
        // That branch has only the built site.
        for (tip, name) in named.filter(|(_, name)| *name != "refs/heads/gh-pages") {
            git(&["cat-file", "-e", tip]).map_err(|_| {
                Diagnostic::new(format!("{name} on {remote} has commits that this clone lacks"))
                    .fix("They may need any original. Fetch them first.")
            })?;
            tips.insert(tip.into());
        }
    }
    Ok(tips)
}

fn does_not_open(blob: &Blob) -> Diagnostic {
    Diagnostic::new("a commit has this file under an earlier secret, so what it needs is unknown")
        .in_file(&blob.path)
        .fix("--forget-history passes over all but the last commit of each branch.")
}
