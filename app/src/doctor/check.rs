//! One finding of the doctor.

use std::fmt::Display;

use serde::Serialize;
use signpost_generator::Error;

/// How a check came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Nothing is wrong.
    Ok,
    /// It works for now, or could not be checked.
    Warning,
    /// It has to be mended.
    Problem,
}

/// One finding. As JSON, it is what `signpost doctor --json` prints.
#[derive(Debug, Serialize)]
pub struct Check {
    /// What was checked.
    pub name: &'static str,
    /// How that came out.
    pub status: Status,
    /// What was found.
    pub detail: String,
    /// What to do about it, unless nothing is wrong.
    pub fix: Option<String>,
}

impl Check {
    pub(super) fn ok(name: &'static str, detail: impl Display) -> Self {
        Self { name, status: Status::Ok, detail: detail.to_string(), fix: None }
    }

    pub(super) fn warning(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Status::Warning, ..Self::problem(name, detail, fix) }
    }

    pub(super) fn problem(name: &'static str, detail: impl Display, fix: impl Display) -> Self {
        Self { status: Status::Problem, fix: Some(fix.to_string()), ..Self::ok(name, detail) }
    }

    /// A problem that is the first mistake of `error`, with that mistake's own fix.
    pub(super) fn mistake(name: &'static str, error: &Error) -> Self {
        let first = &error.diagnostics()[0];
        let place = first.file().map(|file| format!(" ({file})")).unwrap_or_default();
        let fix = first.advice().unwrap_or("Mend it.");
        Self::problem(name, format!("{}{place}", first.message()), fix)
    }

    /// Reports `success` unless `result` has a [mistake](Self::mistake).
    pub(super) fn of<T>(name: &'static str, success: &str, result: &Result<T, Error>) -> Self {
        match result {
            Ok(_) => Self::ok(name, success),
            Err(error) => Self::mistake(name, error),
        }
    }
}
