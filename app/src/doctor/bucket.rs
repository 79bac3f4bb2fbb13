//! The checks of the bucket. A profile without one has none.

use super::check::Check;
use crate::bucket::{self, Depth, Inspection};
use crate::failure;
use crate::session::Session;
use crate::wording::count;

const NAME: &str = "bucket";
/// `verify` lists them all.
const FAULTS_SHOWN: usize = 10;

pub(super) fn checks(session: &Session) -> Vec<Check> {
    match bucket::inspect(session, Depth::Listing) {
        Ok(inspection) => inspection.map(findings).unwrap_or_default(),
        Err(bucket::Error::Profile(error)) => vec![Check::mistake(NAME, &error)],
        Err(error) => vec![Check::problem(NAME, failure::explain(&error), "Mend it.")],
    }
}

fn findings(Inspection { originals, served, old, in_git, faults, .. }: Inspection) -> Vec<Check> {
    let shown = faults.iter().take(FAULTS_SHOWN);
    let mut checks: Vec<_> = shown
        .map(|fault| {
            Check::problem(NAME, format!("{}: {}", fault.subject, fault.problem), fault.fix)
        })
        .collect();
    if faults.len() > FAULTS_SHOWN {
        let detail = format!("{} are missing or damaged", count(faults.len(), "object"));
        checks.push(Check::problem(NAME, detail, "`signpost verify .` lists them all."));
    }
    if faults.is_empty() {
        let detail =
            format!("it has all {}, and {served} for readers", count(originals, "original"));
        checks.push(Check::ok(NAME, detail));
    }
    if old > 0 {
        let detail =
            format!("it still serves {}, which a removed reader may open", count(old, "old file"));
        checks.push(Check::warning(
            NAME,
            detail,
            "Run `signpost deploy`, or `signpost bucket sync`.",
        ));
    }
    if in_git > 0 {
        let detail = format!("content/ has {} that could be there", count(in_git, "file"));
        checks.push(Check::warning(NAME, detail, "Run `signpost bucket setup` before you commit."));
    }
    checks
}
