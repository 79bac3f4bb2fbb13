//! What `deploy` and `doctor` ask of git.

use hosting::{Marker, path};
use site::output::LEFT_ALONE;
use vault::diagnostic::{Diagnostic, Error};
use vault::folder::Folder;
use vault::git::repository::Repository;
use vault::git::run::{command, finish, text};
use vault::keyring::marker::grants_missing;
use vault::lock::Lock;
use vault::names;
use vault::settings::profile;

const PAGES: &str = "refs/heads/gh-pages";

/// Whether the upstream branch has commits that this checkout lacks. Without one, it has none.
pub(crate) fn is_behind_upstream(project: &Folder) -> Result<bool, Error> {
    // The upstream of a repository that ignores the profile says nothing about the profile.
    if matches!(Repository::of(project), Ok(None)) {
        return Ok(false);
    }
    let Some((remote, branch)) = upstream(project) else { return Ok(false) };
    let Some(tip) = remote_tip(project, &remote, &branch)? else { return Ok(false) };
    // This also fails if the commit was never fetched.
    Ok(text(project, &["merge-base", "--is-ancestor", &tip, "HEAD"]).is_err())
}

/// The size of the repository's objects in bytes.
pub(crate) fn repository_bytes(project: &Folder) -> Result<u64, Error> {
    let report = text(project, &["count-objects", "--verbose"])?;
    let sizes = report
        .lines()
        .filter_map(|line| line.strip_prefix("size: ").or(line.strip_prefix("size-pack: ")));
    Ok(sizes.filter_map(|size| size.parse::<u64>().ok()).sum::<u64>() << 10)
}

/// The files that are published as they are, and whose line ends git has changed on this machine.
pub(crate) fn files_with_changed_line_ends(project: &Folder) -> Result<Vec<String>, Error> {
    let listing = text(project, &["ls-files", "--eol", "-z", "--", "content"])?;
    let changed = listing.split_terminator('\0').filter_map(|entry| {
        let (line_ends, path) = entry.split_once('\t')?;
        let mut line_ends = line_ends.split_whitespace();
        let is_changed = (line_ends.next(), line_ends.next()) == (Some("i/lf"), Some("w/crlf"));
        let below = path.strip_prefix("content/")?;
        let is_read_as_text = names::is_clutter(below)
            || names::is_post(below)
            || (!below.starts_with(names::STATIC)
                && ["toml", "svg"].contains(&&*names::extension(below)));
        (is_changed && !is_read_as_text).then(|| path.into())
    });
    Ok(changed.collect())
}

/// Makes `site/`, whose marker is `built`, the only commit of the branch `gh-pages` on the remote, so that the branch
/// keeps no copy of what a removed reader could open.
pub(crate) fn push_site(project: &Folder, built: &Marker) -> Result<(), Error> {
    let remote = upstream(project).map_or("origin".into(), |(remote, _)| remote);
    let tip = remote_tip(project, &remote, PAGES)?.unwrap_or_default();
    if !tip.is_empty() {
        text(project, &["fetch", "--quiet", "--no-tags", "--", &remote, PAGES])?;
        let marker = text(project, &["cat-file", "blob", &format!("{tip}:{}", path::MARKER)])
            .unwrap_or_default();
        let Some(pushed) = Marker::parse(marker.as_bytes()) else {
            let error = Diagnostic::new(format!(
                "the branch gh-pages on {remote} was not made by Signpost"
            ));
            return Err(error
                .fix("A deploy would replace it and its history. Rename or delete it first.")
                .into());
        };
        // The host takes minutes to publish the branch, and until then the live site is behind it.
        let lacks_removal = pushed.removals_missing_from(built) > 0;
        if lacks_removal || grants_missing(&pushed, project)? > 0 {
            let kind = if lacks_removal { "removal" } else { "grant" };
            let error = Diagnostic::new(format!(
                "the branch gh-pages has a {kind} that this checkout lacks"
            ));
            return Err(error
                .fix("Run `git pull`, or `signpost pull` once the host has published the branch.")
                .into());
        }
    }
    let commit = commit_site(project)?;
    let lease = format!("--force-with-lease={PAGES}:{tip}");
    text(project, &["push", "--quiet", &lease, "--", &remote, &format!("{commit}:{PAGES}")])?;
    Ok(())
}

fn commit_site(project: &Folder) -> Result<String, Error> {
    let lock = Lock::take(project)?;
    let site = project.site();
    let repository = text(project, &["rev-parse", "--absolute-git-dir"])?;
    let git = |arguments: &[&str], input: &str| {
        let mut git = command(project, &[&["-c", "core.autocrlf=false"], arguments].concat());
        git.current_dir(&site).env("GIT_DIR", &repository).env("GIT_WORK_TREE", &site);
        git.env("GIT_INDEX_FILE", lock.scratch().join("index"));
        for role in ["AUTHOR", "COMMITTER"] {
            git.env(format!("GIT_{role}_NAME"), "Signpost").env(format!("GIT_{role}_EMAIL"), "");
        }
        finish(git, input.as_bytes())
            .map(|output| String::from_utf8_lossy(&output).trim().to_owned())
    };
    let excluded = LEFT_ALONE.map(|name| format!(":(exclude){name}"));
    git(
        &[&["add", "--force", "--", "."], &excluded.each_ref().map(String::as_str)[..]].concat(),
        "",
    )?;
    // GitHub keeps a site's own domain in this file, and forgets it when the file goes.
    let url = profile::settings(project)?.url;
    let domain = url
        .as_url()
        .domain()
        .filter(|domain| !domain.ends_with(".github.io") && url.as_url().path() == "/");
    if let Some(domain) = domain.filter(|_| !site.join("CNAME").exists()) {
        let blob = git(&["hash-object", "-w", "--stdin"], domain)?;
        git(&["update-index", "--add", "--cacheinfo", &format!("100644,{blob},CNAME")], "")?;
    }
    Ok(git(
        &["commit-tree", "--no-gpg-sign", "-m", "Publish the site", &git(&["write-tree"], "")?],
        "",
    )?)
}

/// The remote and the branch on it that the current branch follows.
fn upstream(project: &Folder) -> Option<(String, String)> {
    let branch = vault::git::run::branch(project)?;
    let setting = |name| text(project, &["config", &format!("branch.{branch}.{name}")]).ok();
    setting("remote").zip(setting("merge"))
}

fn remote_tip(project: &Folder, remote: &str, branch: &str) -> Result<Option<String>, Diagnostic> {
    let listing = text(project, &["ls-remote", "--", remote, branch])?;
    Ok(listing
        .lines()
        .filter_map(|line| line.split_once('\t'))
        .find(|(_, name)| *name == branch)
        .map(|(tip, _)| tip.into()))
}
