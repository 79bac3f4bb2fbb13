//! Installing the pre-commit hook, and trying whether it works.

use std::path::Path;

use crate::diagnostic::{Diagnostic, Error, shorten};
use crate::disk;
use crate::folder::Folder;
use crate::git::repository::Repository;
use crate::git::script::{self, hooks_folder, quote};
use crate::git::{push_hook, run};
use crate::settings::profile;

const HEADER: &str =
    "#!/bin/sh\n# Written by Signpost. It refuses to commit private sources that are not sealed.\n";
const COMMAND: &str = "hook pre-commit";

/// `git rebase --continue` commits whatever was staged during the stop, and runs no pre-commit hook.
/// It does run `prepare-commit-msg`, as does every other commit, which this line lets pass.
const ONLY_WHEN_A_REBASE_GOES_ON: &str =
    "[ -e \"$(git rev-parse --git-path rebase-merge/stopped-sha)\" ] || exit 0\n";

/// The private post that the hook is tried with. It is only in an index, and not on the disk.
const TRIAL_POST: &str = "content/posts/trial-of-the-hook.md";
const TRIAL_TEXT: &str =
    "---\ndate: 2024-06-22\naudience: family\n---\nThis only tries the hook.\n";

/// Whose hook git runs.
enum Hook {
    Ours,
    /// It may call Signpost or not. Only trying it tells.
    Theirs,
    /// There is none, and the folder for it is not ours to write to.
    Missing,
}

/// Runs the hook as git would for a commit of a private post, and fails unless it refuses that.
pub fn try_hook(project: &Folder) -> Result<(), Error> {
    let repository = Repository::of(project)?.ok_or_else(run::no_repository)?;
    Ok(try_out(&repository, project)?)
}

/// Installs the hook or brings it up to date where that is ours to do. It runs nobody else's.
pub fn refresh_hook(project: &Folder) -> Result<(), Error> {
    if profile::settings(project)?.seals
        && let Some(repository) = Repository::of(project)?
    {
        write(&repository)?;
    }
    Ok(())
}

/// Installs the hook or brings it up to date, and fails unless it works then.
pub fn install_hook(project: &Folder) -> Result<(), Error> {
    install_or_advise(project)?.map_or(Ok(()), |advice| Err(advice.into()))
}

/// Returns advice if the place is not ours to write to, and an error if writing fails.
pub fn install_or_advise(project: &Folder) -> Result<Option<Diagnostic>, Diagnostic> {
    let Some(repository) = Repository::of(project)? else {
        return Ok(Some(run::no_repository()));
    };
    Ok(match write(&repository)? {
        Hook::Ours => None,
        Hook::Theirs | Hook::Missing => try_out(&repository, project).err(),
    })
}

/// Has to succeed before private text is written in the clear into a work tree.
pub fn require(project: &Folder) -> Result<(), Diagnostic> {
    if Repository::of(project)?.is_none() {
        return Ok(());
    }
    install_or_advise(project)?.map_or(Ok(()), Err)
}

fn write(repository: &Repository) -> Result<Hook, Diagnostic> {
    let (hooks, is_own_folder) = hooks_folder(repository)?;
    let hook = write_script(&hooks, is_own_folder, "pre-commit", "")?;
    write_script(&hooks, is_own_folder, "prepare-commit-msg", ONLY_WHEN_A_REBASE_GOES_ON)?;
    push_hook::refresh(&hooks)?;
    Ok(hook)
}

/// Whether Signpost wrote all of `script`. The owner may have added lines, which must not be lost.
fn is_ours(script: &str) -> bool {
    let is_our_line =
        |line: &str| script::is_our_line(line) || line == ONLY_WHEN_A_REBASE_GOES_ON.trim_end();
    script.strip_prefix(HEADER).is_some_and(|rest| rest.lines().all(is_our_line))
}

fn write_script(
    hooks: &Path,
    is_own_folder: bool,
    name: &str,
    condition: &str,
) -> Result<Hook, Diagnostic> {
    let file = hooks.join(name);
    let present = disk::read_if_present(&file)?;
    let present = present.as_deref().map(String::from_utf8_lossy);
    match &present {
        Some(script) if !is_ours(script) => return Ok(Hook::Theirs),
        None if !is_own_folder => return Ok(Hook::Missing),
        _ => {}
    }
    let call = script::call(present.as_deref(), COMMAND);
    script::write(&file, present.as_deref(), &format!("{HEADER}{condition}{call}"))?;
    Ok(Hook::Ours)
}

fn try_out(repository: &Repository, project: &Folder) -> Result<(), Diagnostic> {
    let (hooks, is_own_folder) = hooks_folder(repository)?;
    let file = hooks.join("pre-commit");
    let script = disk::read_if_present(&file)?;
    let by_hand = format!(
        "Add this line to {}, and make that file executable: signpost {COMMAND} || exit 1",
        file.display()
    );
    let install = "Run `signpost scaffold --hook`.";
    let (problem, fix) = match script {
        None if is_own_folder => ("there is no pre-commit hook", install),
        None => ("git takes its hooks from a folder that is not this repository's own", &*by_hand),
        Some(script) if is_ours(&String::from_utf8_lossy(&script)) => {
            ("the pre-commit hook does not run", install)
        }
        Some(_) => {
            ("there is another pre-commit hook, which does not let Signpost decide", &*by_hand)
        }
    };
    let mut said = String::new();
    if disk::is_executable(&file) {
        match run_on_trial_post(repository, project, &file)? {
            Err(output) if output.contains(TRIAL_POST) => return Ok(()),
            Err(output) => {
                said = format!(" ({})", shorten(output.lines().next().unwrap_or(""), 200))
            }
            Ok(()) => {}
        }
    }
    let message = format!("{problem}{said}, so nothing checks what is committed for private posts");
    Err(Diagnostic::new(message).fix(fix))
}

/// Runs `hook` with an index of its own, so that what the owner has staged is not touched.
/// The inner result is the hook's, with what it said if it refused.
fn run_on_trial_post(
    repository: &Repository,
    project: &Folder,
    hook: &Path,
) -> Result<Result<(), String>, Diagnostic> {
    let folder = tempfile::tempdir()
        .map_err(|error| Diagnostic::io("create a folder in", &std::env::temp_dir(), &error))?;
    let git = |arguments: &[&str]| {
        let mut git = run::command_in(&repository.top, arguments);
        git.env("GIT_INDEX_FILE", folder.path().join("index"));
        git
    };
    let blob = repository.text(&["hash-object", "-w", "--stdin"], TRIAL_TEXT)?;
    let entry = format!("100644,{blob},{}{TRIAL_POST}", repository.prefix_of(project.root()));
    // Before the first commit, there is no HEAD to start from.
    let _ = run::finish(git(&["read-tree", "HEAD"]), &[]);
    run::finish(git(&["update-index", "--add", "--cacheinfo", &entry]), &[])?;
    // Git runs an alias as it runs a hook: at the top, and on Windows through its own shell.
    let alias = format!("alias.signpost-trial=!{} >&2", quote(&hook.to_string_lossy()));
    let outcome = run::finish(git(&["-c", &alias, "signpost-trial"]), &[]);
    // A hook that stashes what is not staged has checked the post out.
    let post = project.root().join(TRIAL_POST);
    if post.exists() {
        disk::remove(&post, &project.content().join("posts"))?;
    }
    Ok(outcome.map(drop).map_err(|error| error.message().into()))
}
