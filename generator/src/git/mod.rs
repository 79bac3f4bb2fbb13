//! What Signpost asks of git. A build never comes here.

mod commit;
mod copies;
pub(crate) mod hook;
mod passages;
mod publish;
mod repository;
mod stash;
pub(crate) mod tracking;

use std::collections::HashSet;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use unicode_normalization::UnicodeNormalization;

use crate::project::Lock;
use crate::{Diagnostic, Project, disk};

/// Runs git in the profile's folder, and returns what it prints.
fn run(project: &Project, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    finish(command(project, arguments), input)
}

fn command(project: &Project, arguments: &[&str]) -> Command {
    command_in(project.root(), arguments)
}

fn command_in(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.args(arguments).current_dir(folder).env_remove("SIGNPOST_KEY");
    command
}

fn no_repository() -> Diagnostic {
    Diagnostic::new("the profile is not in a git repository")
        .fix("Run `git init` and `signpost scaffold --hook` in its folder.")
}

fn finish(mut command: Command, input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = command.spawn().and_then(|mut child| {
        let stdin = child.stdin.take();
        // Git answers while it reads, so writing everything first could block both.
        std::thread::scope(|scope| {
            scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
            child.wait_with_output()
        })
    });
    let output = output
        .map_err(|error| Diagnostic::new(format!("cannot run git: {error}")).fix("Install git."))?;
    if !output.status.success() {
        let reason = String::from_utf8_lossy(&output.stderr);
        return Err(Diagnostic::new(format!("git failed: {}", reason.trim())));
    }
    Ok(output.stdout)
}

fn text(project: &Project, arguments: &[&str]) -> Result<String, Diagnostic> {
    Ok(String::from_utf8_lossy(&run(project, arguments, &[])?)
        .trim_end_matches(['\n', '\r'])
        .into())
}

/// Makes the repository appear at once: git does not get past the half of one that it left itself.
pub(crate) fn init(project: &Project, lock: &Lock) -> Result<(), Diagnostic> {
    let (staged, repository) = (lock.scratch().join("repository"), project.root().join(".git"));
    if repository.exists() {
        return Ok(());
    }
    disk::create_folder(&staged)?;
    run(&Project::at(staged.clone()), &["init", "--quiet", "--initial-branch=main"], &[])?;
    std::fs::rename(staged.join(".git"), &repository)
        .map_err(|error| Diagnostic::io("create", &repository, &error))
}

/// The branch that is checked out.
pub(crate) fn branch(project: &Project) -> Option<String> {
    text(project, &["symbolic-ref", "--short", "HEAD"]).ok()
}

/// The paths that git lists for `arguments`, relative to the profile, exactly and in NFC.
fn paths(
    project: &Project,
    arguments: &[&str],
    folder: &str,
) -> Result<HashSet<String>, Diagnostic> {
    let options = ["--name-only", "--no-renames", "--relative", "-z", "--", folder];
    let listing = text(project, &[arguments, &options].concat())?;
    let names = listing
        .split('\0')
        .map(|path| path.trim_start_matches('\n'))
        .filter(|path| !path.is_empty());
    Ok(names.map(|path| path.nfc().collect()).collect())
}

/// A warning if any of `paths` was ever committed.
pub(crate) fn in_history(project: &Project, paths: &[String]) -> Option<Diagnostic> {
    paths.first()?;
    let committed = self::paths(project, &["log", "--all", "--format="], "content").ok()?;
    let mut found = paths.iter().filter(|path| committed.contains(path.as_str()));
    let first = found.next()?;
    let others = match found.count() {
        0 => String::new(),
        count => format!(", like {count} more"),
    };
    let warning =
        Diagnostic::new(format!("git's history already has this file in the clear{others}"))
            .in_file(first);
    Some(warning.fix(
        "Whoever can read the repository can read that version, until you rewrite its history.",
    ))
}
