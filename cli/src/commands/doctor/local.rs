//! The checks of this machine and this repository.

use std::process::Command;

use signpost_generator::{Home, Host, Project, Settings};

use super::Check;
use crate::publish::{self, ask, wrangler};

/// GitHub advises staying below 5 GB.
const LARGE_REPOSITORY: u64 = 4 << 30;

pub(super) fn checks(project: &Project, settings: &Settings, home: &Home) -> Vec<Check> {
    let mut checks = vec![repository(project)];
    checks.extend(line_ends(project));
    if settings.host() == Host::Cloudflare {
        checks.extend([
            node(project),
            worker_tools(home),
            Check::of("wrangler.toml", "it fits the profile", &project.check_wrangler()),
        ]);
    }
    checks.extend([quotas(project, settings), workflow(project, settings)]);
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
            "Post shorter videos, and let `post` scale photos down.",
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
    Some(Check::warning(
        "line ends",
        format!(
            "git has changed those of {}, so the site differs from other machines'",
            changed.first()?
        ),
        "Put the line `* -text` first in content/.gitattributes, commit, and clone the repository again.",
    ))
}

fn node(project: &Project) -> Check {
    let version = ask(Command::new("node").arg("--version"));
    let major = version
        .as_ref()
        .and_then(|version| version.trim_start_matches('v').split('.').next()?.parse::<u32>().ok());
    match version.filter(|_| major >= Some(22) && wrangler::find(project).is_ok()) {
        Some(version) => Check::ok("wrangler", format!("it can be run, with Node.js {version}")),
        None => Check::warning(
            "wrangler",
            "deploying from this machine takes Node.js 22 or later",
            "Install it from https://nodejs.org, or deploy by `git push`.",
        ),
    }
}

fn worker_tools(home: &Home) -> Check {
    match signpost_app::publish::worker::missing_tools(crate::bundle::BUNDLE, home).as_slice() {
        [] => Check::ok("Worker", "it is built, or can be"),
        missing => Check::warning(
            "Worker",
            "deploying from this machine takes tools to compile it",
            missing.join("; "),
        ),
    }
}

fn quotas(project: &Project, settings: &Settings) -> Check {
    let sizes = publish::sizes(&project.site()).unwrap_or_default();
    if !project.site().join(hosting::path::MARKER).exists() {
        return Check::warning(
            "quotas",
            "there is no built site to measure",
            "Run `signpost build`.",
        );
    }
    let (limits, files, bytes) =
        (settings.limits(), sizes.len() as u64, sizes.iter().map(|(_, size)| size).sum::<u64>());
    let detail = format!("the site has {files} files and {} MiB", bytes >> 20);
    match limits.excesses(&sizes).first() {
        Some(excess) => {
            Check::problem("quotas", excess.message(), excess.advice().unwrap_or_default())
        }
        None if files > limits.files / 5 * 4 || bytes > limits.site_bytes / 5 * 4 => {
            Check::warning(
                "quotas",
                format!("{detail}, over four fifths of what {} takes", limits.host),
                "Plan for a paid plan or another host.",
            )
        }
        None => Check::ok("quotas", format!("{detail}, well within what {} takes", limits.host)),
    }
}

fn workflow(project: &Project, settings: &Settings) -> Check {
    if !project.has_workflow() {
        return Check::warning(
            "workflow",
            "there is none, so a push deploys nothing",
            "Run `signpost scaffold`.",
        );
    }
    let mut needs = vec![("variable", "SIGNPOST_RELEASES")];
    let git =
        |arguments: &[&str]| ask(Command::new("git").args(arguments).current_dir(project.root()));
    if git(&["ls-files", "--error-unmatch", "site/signpost.json"]).is_none() {
        needs.push(("secret", "SIGNPOST_KEY"));
    }
    if settings.host() == Host::Cloudflare {
        needs.extend([("secret", "CLOUDFLARE_API_TOKEN"), ("secret", "CLOUDFLARE_ACCOUNT_ID")]);
    }
    let list = |kind| ask(Command::new("gh").args([kind, "list"]).current_dir(project.root()));
    let Some((secrets, variables)) =
        list("secret").and_then(|secrets| Some((secrets, list("variable")?)))
    else {
        let needs: Vec<_> = needs.iter().map(|(kind, name)| format!("the {kind} {name}")).collect();
        let fix = format!("In the repository's settings, under Actions, set {}.", needs.join(", "));
        return Check::warning(
            "workflow",
            "without `gh`, signed in and with a remote on GitHub, its secrets cannot be checked",
            fix,
        );
    };
    needs.retain(|(kind, name)| {
        let listing = if *kind == "secret" { &secrets } else { &variables };
        !listing.lines().any(|line| line.split_whitespace().next() == Some(name))
    });
    if needs.is_empty() {
        return Check::ok("workflow", "GitHub has the secrets and the variable that it needs");
    }
    let command = |(kind, name): &(&str, &str)| {
        format!(
            "{}gh {kind} set {name}",
            if *name == "SIGNPOST_KEY" { "signpost key show | " } else { "" }
        )
    };
    Check::problem(
        "workflow",
        "GitHub lacks some of what it needs",
        format!("Run: {}", needs.iter().map(command).collect::<Vec<_>>().join("; ")),
    )
}
