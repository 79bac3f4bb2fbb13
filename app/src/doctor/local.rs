//! The checks of this machine, this repository and the site that is built in it.

use signpost_generator::{Home, Host, Limits, Project, Settings};
use vault::names::WRANGLER;

use super::check::Check;
use crate::publish::cloudflare::config::Config;
use crate::publish::cloudflare::{self, wrangler};
use crate::publish::credentials::Credentials;
use crate::publish::worker::{self, Bundle};
use crate::publish::{files, programs};

/// GitHub advises staying below 5 GB.
const LARGE_REPOSITORY: u64 = 4 << 30;

pub(super) fn checks(
    project: &Project,
    settings: &Settings,
    home: &Home,
    bundle: Bundle,
) -> Vec<Check> {
    let mut checks = vec![repository(project)];
    checks.extend(line_ends(project));
    if settings.host() == Host::Cloudflare {
        checks.extend([
            upload(project, home),
            worker_tools(bundle, home),
            Check::of(WRANGLER, "it fits the profile", &project.check_wrangler()),
        ]);
    }
    checks.push(if project.site().join(hosting::path::MARKER).exists() {
        quotas(settings.limits(), &files::sizes(&project.site()).unwrap_or_default())
    } else {
        Check::warning("quotas", "there is no built site to measure", "Run `signpost build`.")
    });
    checks
}

fn repository(project: &Project) -> Check {
    match project.repository_bytes() {
        Ok(bytes @ ..LARGE_REPOSITORY) => {
            Check::ok("git", format!("the repository has {} MiB", bytes >> 20))
        }
        Ok(bytes) => Check::warning(
            "git",
            format!("the repository has {} MiB, and GitHub advises less than 5 GB", bytes >> 20),
            "Keep photos and videos in a bucket: `signpost bucket setup`.",
        ),
        Err(error) => Check::problem(
            "git",
            error.diagnostics()[0].message(),
            "Install git, and run `git init` here.",
        ),
    }
}

fn line_ends(project: &Project) -> Option<Check> {
    let changed = project.files_with_changed_line_ends().ok()?;
    let first = changed.first()?;
    Some(Check::warning(
        "line ends",
        format!("git has changed those of {first}, so the site differs from other machines'"),
        "Put the line `* -text` first in content/.gitattributes, commit, and clone the repository again.",
    ))
}

/// Whether `deploy` can upload from this machine, by itself or through wrangler.
fn upload(project: &Project, home: &Home) -> Check {
    let credentials = match Credentials::find(project, home) {
        Ok(credentials) => credentials,
        Err(error) => return Check::mistake("token", &error),
    };
    let Some(reason) = cloudflare::why_wrangler(credentials.as_ref(), &Config::read(project))
    else {
        return Check::ok("token", "there is one for Cloudflare, so deploying takes no Node.js");
    };
    let version = programs::output(programs::command("node").arg("--version"));
    match version.filter(|version| runs_wrangler(version) && wrangler::find(project).is_ok()) {
        Some(version) => Check::ok("wrangler", format!("it can be run, with Node.js {version}")),
        None => Check::warning(
            "wrangler",
            format!("{reason}, so deploying from this machine takes Node.js 22 or later"),
            "Run `signpost go-live` to give a token, or install Node.js from https://nodejs.org.",
        ),
    }
}

/// Whether the Node.js of this `version`, such as `v22.1.0`, is new enough.
fn runs_wrangler(version: &str) -> bool {
    let major = version.trim_start_matches('v').split('.').next().unwrap_or_default();
    major.parse::<u32>().is_ok_and(|major| major >= 22)
}

fn worker_tools(bundle: Bundle, home: &Home) -> Check {
    match worker::missing_tools(bundle, home).as_slice() {
        [] => Check::ok("Worker", "it is built, or can be"),
        missing => Check::warning(
            "Worker",
            "deploying from this machine takes tools to compile it",
            missing.join("; "),
        ),
    }
}

/// Compares the path and size of each file of the site with the host's `limits`.
fn quotas(limits: Limits, sizes: &[(String, u64)]) -> Check {
    if let Some(excess) = limits.excesses(sizes).first() {
        return Check::problem("quotas", excess.message(), excess.advice().unwrap_or_default());
    }
    let files = sizes.len() as u64;
    let bytes: u64 = sizes.iter().map(|(_, size)| size).sum();
    let detail = format!("the site has {files} files and {} MiB", bytes >> 20);
    if files > limits.files / 5 * 4 || bytes > limits.site_bytes / 5 * 4 {
        return Check::warning(
            "quotas",
            format!("{detail}, over four fifths of what {} takes", limits.host),
            "Plan for a bucket (`signpost bucket setup`), a paid plan or another host.",
        );
    }
    Check::ok("quotas", format!("{detail}, well within what {} takes", limits.host))
}

#[cfg(test)]
mod tests {
    use super::{quotas, runs_wrangler};
    use crate::doctor::Status;
    use crate::testing::TestProfile;

    #[test]
    fn the_warning_about_a_quota_starts_above_four_fifths() {
        let limits = TestProfile::new().session.settings().unwrap().limits();
        let status = |files| quotas(limits, &vec![("a.html".to_owned(), 1); files]).status;
        assert_eq!(status(16_000), Status::Ok);
        assert_eq!(status(16_001), Status::Warning);
        assert_eq!(status(20_001), Status::Problem);
    }

    #[test]
    fn versions_of_node_are_compared_as_numbers() {
        assert!(runs_wrangler("v22.0.0") && runs_wrangler("v100.1.0"));
        assert!(!runs_wrangler("v8.17.0") && !runs_wrangler(""));
    }
}
