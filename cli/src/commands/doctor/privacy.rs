//! The checks that nothing private is in the clear, or lying about unnoticed.

use signpost_generator::{Home, Owner, Project, Settings};

use super::Check;
use crate::terminal::count;

/// Those but the hook's are listed only when they find something.
pub(super) fn checks(
    project: &Project,
    settings: &Settings,
    home: &Home,
    owner: Option<&Owner>,
) -> Vec<Check> {
    let mut checks = vec![if settings.seals() {
        Check::of("git hook", "it refuses a private post", &project.try_hook())
    } else {
        Check::ok("git hook", "none is needed with `seal = false`")
    }];
    checks.extend(stash(project, home));
    checks.extend(owner.and_then(|owner| kept_edits(owner, home)));
    checks.extend(owner.and_then(unused_media));
    checks
}

fn stash(project: &Project, home: &Home) -> Option<Check> {
    if let held_back @ Err(_) = project.check_stash() {
        return Some(Check::of("git stash", "", &held_back));
    }
    let entries = project.exposing_stashes(home).ok()?;
    let first = entries.first()?;
    Some(Check::warning(
        "git stash",
        format!("there is private text in the clear in {}", entries.join(", ")),
        format!("Run `git stash pop {first}`, and then `signpost seal`."),
    ))
}

fn kept_edits(owner: &Owner, home: &Home) -> Option<Check> {
    let edits = match owner.kept_edits(home) {
        Ok(edits) if edits.is_empty() => return None,
        Ok(edits) => edits,
        failed => return Some(Check::of("edits", "", &failed)),
    };
    Some(Check::warning(
        "edits",
        format!("this machine keeps {} that you never stored", count(edits.len(), "sealed edit")),
        "Edit the file again to go on. `signpost edit --kept` prints, and `signpost edit --discard-kept` deletes.",
    ))
}

fn unused_media(owner: &Owner) -> Option<Check> {
    let unused = owner.unused_media().ok()?;
    Some(Check::warning(
        "sealed media",
        format!("no post uses {}, such as {}", count(unused.len(), "file"), unused.first()?),
        "Run `signpost unseal`, delete what you do not want, and run `signpost seal`.",
    ))
}
