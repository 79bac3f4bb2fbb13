//! `signpost doctor`.

use std::sync::Arc;

use anyhow::{Result, ensure};
use signpost_app::doctor::{self, Check, Status};
use signpost_app::wording::count;
use signpost_generator::Home;

use crate::bundle::BUNDLE;
use crate::context::Context;
use crate::terminal::Terminal;

pub(super) fn run(context: &Context) -> Result<()> {
    let project = context.project()?;
    let checks = doctor::run(&project, &Home::from_environment()?, Arc::new(Terminal), BUNDLE)?;
    context.report(&checks, checks.iter().flat_map(lines))?;
    let problems = checks.iter().filter(|check| check.status == Status::Problem).count();
    ensure!(problems == 0, "found {}", count(problems, "problem"));
    Ok(())
}

fn lines(check: &Check) -> impl Iterator<Item = String> {
    let status = match check.status {
        Status::Ok => "ok",
        Status::Warning => "warning",
        Status::Problem => "PROBLEM",
    };
    let fix = check.fix.iter().map(|fix| format!("{:22} ╰─ {fix}", ""));
    [format!("{status:8} {:13} {}", check.name, check.detail)].into_iter().chain(fix)
}
