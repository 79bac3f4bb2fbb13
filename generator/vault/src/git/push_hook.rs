//! The pre-push hook, which deploys what is pushed. Only the owner's choice installs it.

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::git::repository::Repository;
use crate::git::run;
use crate::git::script::{self, hooks_folder, quote};

const NAME: &str = "pre-push";
const HEADER: &str =
    "#!/bin/sh\n# Written by Signpost. It deploys what is pushed. Delete this file to stop that.\n";
const COMMAND: &str = "hook pre-push";

/// Git runs the hook for a dry run too, and does not say so. Only its command line tells.
const GITS_COMMAND_LINE: &str = r#""$(ps -ww -o args= -p $PPID 2>/dev/null)""#;

/// Has each push to `branch` deploy `project`. It changes no hook that someone else has written.
pub fn install(project: &Folder, branch: &str) -> Result<(), Diagnostic> {
    let repository = Repository::of(project)?.ok_or_else(run::no_repository)?;
    let (hooks, is_own_folder) = hooks_folder(&repository)?;
    let file = hooks.join(NAME);
    let start = start_of_arguments(&repository, project);
    let arguments =
        format!(r#"{start} --branch={} --git={GITS_COMMAND_LINE} -- "$@""#, quote(branch));
    let present = read(&file)?;
    let problem = match &present {
        Some(script) if is_ours(script) && script.contains(&start) => None,
        Some(script) if is_ours(script) => {
            let error = Diagnostic::new("the pre-push hook deploys a profile in another folder");
            return Err(
                error.fix(format!("To deploy this one instead, delete {}.", file.display()))
            );
        }
        Some(_) => Some("there is another pre-push hook"),
        None if is_own_folder => None,
        None => Some("git takes its hooks from a folder that is not this repository's own"),
    };
    if let Some(problem) = problem {
        return Err(Diagnostic::new(problem).fix(format!(
            "Add this line to {}, before any that reads its input: signpost {arguments} || exit 1",
            file.display()
        )));
    }
    write(&file, present.as_deref(), &arguments)
}

/// Whether a hook deploys `project`, be it Signpost's own or one that the owner has added to.
pub fn is_installed(project: &Folder) -> Result<bool, Diagnostic> {
    let Some(repository) = Repository::of(project)? else { return Ok(false) };
    let file = hooks_folder(&repository)?.0.join(NAME);
    let start = start_of_arguments(&repository, project);
    Ok(read(&file)?.is_some_and(|script| script.contains(&start)) && disk::is_executable(&file))
}

/// Deletes the hook if it deploys `project`, and Signpost wrote all of it.
pub fn remove(project: &Folder) -> Result<(), Diagnostic> {
    let Some(repository) = Repository::of(project)? else { return Ok(()) };
    let (hooks, _) = hooks_folder(&repository)?;
    let file = hooks.join(NAME);
    let start = start_of_arguments(&repository, project);
    if read(&file)?.is_some_and(|script| is_ours(&script) && script.contains(&start)) {
        disk::remove(&file, &hooks)?;
    }
    Ok(())
}

/// Has Signpost's own hook in the folder `hooks` call this program, since an earlier one that is
/// still installed would deploy an earlier edge. A hook that the owner has turned off stays off.
pub(super) fn refresh(hooks: &Path) -> Result<(), Diagnostic> {
    let file = hooks.join(NAME);
    let present = read(&file)?.filter(|script| is_ours(script) && disk::is_executable(&file));
    match present.as_deref().and_then(script::arguments) {
        Some(arguments) => write(&file, present.as_deref(), arguments),
        None => Ok(()),
    }
}

/// Git runs a hook at the top of the repository, so it has to name the profile's folder.
fn start_of_arguments(repository: &Repository, project: &Folder) -> String {
    format!("-C {} {COMMAND}", quote(&format!("./{}", repository.prefix_of(project.root()))))
}

fn is_ours(script: &str) -> bool {
    script.strip_prefix(HEADER).is_some_and(|rest| rest.lines().all(script::is_our_line))
}

fn read(file: &Path) -> Result<Option<String>, Diagnostic> {
    Ok(disk::read_if_present(file)?.map(|bytes| String::from_utf8_lossy(&bytes).into()))
}

fn write(file: &Path, present: Option<&str>, arguments: &str) -> Result<(), Diagnostic> {
    script::write(file, present, &format!("{HEADER}{}", script::call(present, arguments)))
}
