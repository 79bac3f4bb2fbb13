//! What `deploy` and `doctor` ask of git.

use hosting::{Marker, path};

use super::{command, finish, text};
use crate::content::files;
use crate::site::LEFT_ALONE;
use crate::{Diagnostic, Error, Project};

const PAGES: &str = "refs/heads/gh-pages";

impl Project {
    /// Whether the upstream branch has commits that this checkout lacks. Without one, it has none.
    pub fn is_behind_upstream(&self) -> Result<bool, Error> {
        let Some((remote, branch)) = self.upstream() else { return Ok(false) };
        let Some(tip) = self.remote_tip(&remote, &branch)? else { return Ok(false) };
        // This also fails if the commit was never fetched.
        Ok(text(self, &["merge-base", "--is-ancestor", &tip, "HEAD"]).is_err())
    }

    /// The size of the repository's objects in bytes.
    pub fn repository_bytes(&self) -> Result<u64, Error> {
        let report = text(self, &["count-objects", "--verbose"])?;
        let sizes = report
            .lines()
            .filter_map(|line| line.strip_prefix("size: ").or(line.strip_prefix("size-pack: ")));
        Ok(sizes.filter_map(|size| size.parse::<u64>().ok()).sum::<u64>() << 10)
    }

    /// The files that are published as they are, and whose line ends git has changed on this machine.
    #[doc(hidden)]
    pub fn files_with_changed_line_ends(&self) -> Result<Vec<String>, Error> {
        let listing = text(self, &["ls-files", "--eol", "-z", "--", "content"])?;
        let changed = listing.split_terminator('\0').filter_map(|entry| {
            let (line_ends, path) = entry.split_once('\t')?;
            let mut line_ends = line_ends.split_whitespace();
            let is_changed = (line_ends.next(), line_ends.next()) == (Some("i/lf"), Some("w/crlf"));
            let below = path.strip_prefix("content/")?;
            let is_read_as_text = files::is_clutter(below)
                || files::is_post(below)
                || (!below.starts_with(files::STATIC)
                    && ["toml", "svg"].contains(&&*files::extension(below)));
            (is_changed && !is_read_as_text).then(|| path.into())
        });
        Ok(changed.collect())
    }

    /// Makes `site/`, whose marker is `built`, the only commit of the branch `gh-pages` on the remote, so that the branch
    /// keeps no copy of what a removed reader could open.
    pub fn push_site(&self, built: &Marker) -> Result<(), Error> {
        let remote = self.upstream().map_or("origin".into(), |(remote, _)| remote);
        let tip = self.remote_tip(&remote, PAGES)?.unwrap_or_default();
        if !tip.is_empty() {
            text(self, &["fetch", "--quiet", "--no-tags", "--", &remote, PAGES])?;
            let marker = text(self, &["cat-file", "blob", &format!("{tip}:{}", path::MARKER)])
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
            if pushed.removals_missing_from(built) > 0 {
                let error =
                    Diagnostic::new("the branch gh-pages has a removal that this checkout lacks");
                return Err(error.fix("Run `git pull`, or `signpost pull` once the host has published the branch.").into());
            }
        }
        let commit = self.commit_site()?;
        let lease = format!("--force-with-lease={PAGES}:{tip}");
        text(self, &["push", "--quiet", &lease, "--", &remote, &format!("{commit}:{PAGES}")])?;
        Ok(())
    }

    fn commit_site(&self) -> Result<String, Error> {
        let lock = self.lock()?;
        let (site, repository) = (self.site(), text(self, &["rev-parse", "--absolute-git-dir"])?);
        let git = |arguments: &[&str], input: &str| {
            let mut git = command(self, &[&["-c", "core.autocrlf=false"], arguments].concat());
            git.current_dir(&site).env("GIT_DIR", &repository).env("GIT_WORK_TREE", &site);
            git.env("GIT_INDEX_FILE", lock.scratch().join("index"));
            for role in ["AUTHOR", "COMMITTER"] {
                git.env(format!("GIT_{role}_NAME"), "Signpost")
                    .env(format!("GIT_{role}_EMAIL"), "");
            }
            finish(git, input.as_bytes())
                .map(|output| String::from_utf8_lossy(&output).trim().to_owned())
        };
        let excluded = LEFT_ALONE.map(|name| format!(":(exclude){name}"));
        git(
            &[&["add", "--force", "--", "."], &excluded.each_ref().map(String::as_str)[..]]
                .concat(),
            "",
        )?;
        // GitHub keeps a site's own domain in this file, and forgets it when the file goes.
        let url = self.settings()?.url;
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
    fn upstream(&self) -> Option<(String, String)> {
        let branch = super::branch(self)?;
        let setting = |name| text(self, &["config", &format!("branch.{branch}.{name}")]).ok();
        setting("remote").zip(setting("merge"))
    }

    fn remote_tip(&self, remote: &str, branch: &str) -> Result<Option<String>, Diagnostic> {
        let listing = text(self, &["ls-remote", "--", remote, branch])?;
        Ok(listing
            .lines()
            .filter_map(|line| line.split_once('\t'))
            .find(|(_, name)| *name == branch)
            .map(|(tip, _)| tip.into()))
    }
}
