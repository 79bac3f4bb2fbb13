//! The check before each commit, which keeps clear private sources out of git.
//!
//! The profiles are found from what is being committed, so it does not matter where they are or
//! were. A profile's own posts are judged in `profile`, and all other files in `copies`.

use std::collections::BTreeSet;
use std::path::Path;

use vault::diagnostic::{Diagnostic, Error, Report};
use vault::folder::Folder;
use vault::git::repository::{Blob, Repository};
use vault::git::stash;
use vault::home::Home;
use vault::names::PROFILE;

use crate::commit_check::copies::Originals;
use crate::commit_check::left_behind;
use crate::commit_check::profile::StagedProfile;
use crate::commit_check::work_tree::Differences;

/// The entries of git's stash that have something private in the clear, such as `stash@{0}`.
pub(crate) fn exposing_stashes(project: &Folder, home: &Home) -> Result<Vec<String>, Error> {
    let Some(repository) = Repository::around(project.root())? else { return Ok(Vec::new()) };
    let index = repository.index()?;
    let mut exposing = Vec::new();
    for (name, changes) in stash::all(&repository)? {
        let mut report = Report::default();
        check_changes(&repository, &index, &changes, home, &mut report)?;
        exposing.extend(report.has_errors().then_some(name));
    }
    Ok(exposing)
}

/// Fails if the next commit has a private source in the clear or a post of doubtful audience, or
/// leaves a record or a sealed file behind. That goes for every profile in the repository
/// around `folder`, which need not be a profile's, or exist.
pub(crate) fn check_commit_in(folder: &Path, home: &Home) -> Result<(), Error> {
    let repository = Repository::around(folder)?.ok_or_else(vault::git::run::no_repository)?;
    let (index, staged) = rayon::join(
        || repository.index(),
        || repository.changes_and_deletions(&["diff", "--cached"]),
    );
    let index = index?;
    let (changes, dropped) = staged?;
    let mut report = Report::default();
    for profile in check_changes(&repository, &index, &changes, home, &mut report)? {
        let Differences { encrypted, deleted } = Differences::of(&repository, &profile.project)?;
        left_behind::check(&repository, &profile.project, &index, encrypted, &mut report)?;
        profile.check_sealing(deleted, &dropped, &mut report);
    }
    report.finish(&mut Vec::new())
}

/// Reports those of `changes` that are private, and returns the profiles that it found.
fn check_changes<'a>(
    repository: &'a Repository,
    index: &[Blob],
    changes: &[Blob],
    home: &Home,
    report: &mut Report,
) -> Result<Vec<StagedProfile<'a>>, Diagnostic> {
    let mut profiles = Vec::new();
    for prefix in profile_prefixes(repository, index, changes) {
        profiles.push(StagedProfile::open(repository, prefix, index, changes, home, report)?);
    }
    if !profiles.is_empty() && profiles.iter().all(|profile| !profile.seals()) {
        return Ok(profiles);
    }
    for profile in profiles.iter().filter(|profile| profile.seals()) {
        // A new default audience can make any post private.
        let has_new_settings = changes.iter().any(|blob| profile.path_of(blob) == Some(PROFILE));
        let unchanged = index.iter().filter(|_| has_new_settings);
        profile.check_sources(changes.iter().chain(unchanged), report)?;
    }
    let mut others: Vec<_> = changes.iter().collect();
    others.retain(|blob| {
        !report.has_error_in(&blob.path)
            && !profiles.iter().any(|profile| profile.accounts_for(blob))
    });
    if !others.is_empty() {
        Originals::of(&profiles).check(repository, &others, report)?;
    }
    Ok(profiles)
}

/// The folders that hold a profile, in the next commit or on the disk.
fn profile_prefixes<'a>(
    repository: &Repository,
    index: &'a [Blob],
    changes: &'a [Blob],
) -> BTreeSet<&'a str> {
    let above_content = |blob: &'a Blob| {
        let starts = blob.path.match_indices("content/").map(|(start, _)| start);
        let splits = starts.map(|start| blob.path.split_at(start));
        splits.filter(|(prefix, _)| prefix.is_empty() || prefix.ends_with('/'))
    };
    let mut prefixes = BTreeSet::new();
    let mut candidates = BTreeSet::from([""]);
    for (prefix, path) in index.iter().chain(changes).flat_map(above_content) {
        candidates.insert(prefix);
        prefixes.extend(Folder::SIGNS.iter().any(|sign| path.starts_with(sign)).then_some(prefix));
    }
    candidates.retain(|prefix| Folder::is_in(&repository.top.join(prefix)));
    &prefixes | &candidates
}
