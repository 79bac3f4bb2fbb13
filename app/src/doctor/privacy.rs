//! The checks that nothing private is in the clear, or lying about unnoticed.

use signpost_generator::{Home, Project, Settings};

use super::check::Check;
use crate::session::Session;
use crate::wording::count;

/// The hook's check is always listed. The others are listed only when they find something.
pub(super) fn checks(
    project: &Project,
    settings: &Settings,
    home: &Home,
    session: Option<&Session>,
) -> Vec<Check> {
    let mut checks = vec![hook(project, settings)];
    checks.extend(stash(project, home));
    checks.extend(session.and_then(kept_edits));
    checks.extend(session.and_then(unused_media));
    checks
}

fn hook(project: &Project, settings: &Settings) -> Check {
    if settings.seals() {
        Check::of("git hook", "it refuses a private post", &project.try_hook())
    } else {
        Check::ok("git hook", "none is needed with `seal = false`")
    }
}

fn stash(project: &Project, home: &Home) -> Option<Check> {
    if let Err(error) = project.check_stash() {
        return Some(Check::mistake("git stash", &error));
    }
    let entries = project.exposing_stashes(home).ok()?;
    let first = entries.first()?;
    Some(Check::warning(
        "git stash",
        format!("there is private text in the clear in {}", entries.join(", ")),
        format!("Run `git stash pop {first}`, and then `signpost seal`."),
    ))
}

fn kept_edits(session: &Session) -> Option<Check> {
    match session.owner().kept_edits(session.home()).map(|edits| edits.len()) {
        Ok(0) => None,
        Ok(kept) => Some(Check::warning(
            "edits",
            format!("this machine keeps {} that you never stored", count(kept, "sealed edit")),
            "Edit the file again to go on. `signpost edit --kept` prints, and `signpost edit --discard-kept` deletes.",
        )),
        Err(error) => Some(Check::mistake("edits", &error)),
    }
}

fn unused_media(session: &Session) -> Option<Check> {
    let unused = session.owner().unused_media().ok()?;
    Some(Check::warning(
        "sealed media",
        format!("no post uses {}, such as {}", count(unused.len(), "file"), unused.first()?),
        "Run `signpost unseal`, delete what you do not want, and run `signpost seal`.",
    ))
}

#[cfg(test)]
mod tests {
    use super::hook;
    use crate::doctor::Status;
    use crate::testing::TestProfile;

    #[test]
    fn a_missing_hook_is_a_problem_that_comes_with_its_fix() {
        let alice = TestProfile::new();
        let project = alice.session.project();
        std::fs::remove_file(project.root().join(".git/hooks/pre-commit")).unwrap();
        let check = hook(project, &project.settings().unwrap());
        assert_eq!(check.status, Status::Problem);
        assert_eq!(check.fix.as_deref(), Some("Run `signpost scaffold --hook`."));
    }
}
