//! `doctor`: everything that publishing depends on, each with its fix.

mod live;
mod local;
mod privacy;

use std::fmt::Display;

use anyhow::{Result, ensure};
use serde::Serialize;
use signpost_generator::Home;

use crate::context::Context;
use crate::terminal::count;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Ok,
    /// It works for now, or could not be checked.
    Warning,
    Problem,
}

#[derive(Serialize)]
struct Check {
    name: &'static str,
    status: Status,
    detail: String,
    fix: Option<String>,
}

impl Check {
    fn ok(name: &'static str, detail: impl Display) -> Self {
        Self { name, status: Status::Ok, detail: detail.to_string(), fix: None }
    }

    fn warning(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Status::Warning, ..Self::problem(name, detail, fix) }
    }

    fn problem(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Status::Problem, fix: Some(fix.to_string()), ..Self::ok(name, detail) }
    }

    /// `good` if there is no error, or else the first mistake with its own fix.
    fn of<T>(
        name: &'static str,
        good: &str,
        result: &Result<T, signpost_generator::Error>,
    ) -> Self {
        let Err(error) = result else { return Self::ok(name, good) };
        let first = &error.diagnostics()[0];
        let place = first.file().map(|file| format!(" ({file})")).unwrap_or_default();
        Self::problem(
            name,
            format!("{}{place}", first.message()),
            first.advice().unwrap_or("Mend it."),
        )
    }

    fn lines(&self) -> impl Iterator<Item = String> {
        let status = match self.status {
            Status::Ok => "ok",
            Status::Warning => "warning",
            Status::Problem => "PROBLEM",
        };
        let fix = self.fix.iter().map(|fix| format!("{:22} ╰─ {fix}", ""));
        [format!("{status:8} {:13} {}", self.name, self.detail)].into_iter().chain(fix)
    }
}

pub(super) fn run(context: &Context) -> Result<()> {
    let (project, home) = (context.project()?, Home::from_environment()?);
    let settings = project.settings()?;
    let owner =
        project.unlock(&home).and_then(|owner| owner.keyring().map(|keyring| (owner, keyring)));
    let mut checks = vec![Check::of("secret", "it is here, and opens the keyring", &owner)];
    let unlocked = owner.as_ref().ok().map(|(owner, _)| owner);
    checks.extend(privacy::checks(&project, &settings, &home, unlocked));
    checks.extend(local::checks(&project, &settings, &home));
    checks.extend(live::checks(&settings, owner.as_ref().ok()));
    context.report(&checks, checks.iter().flat_map(Check::lines))?;
    let problems = checks.iter().filter(|check| check.status == Status::Problem).count();
    ensure!(problems == 0, "found {}", count(problems, "problem"));
    Ok(())
}
