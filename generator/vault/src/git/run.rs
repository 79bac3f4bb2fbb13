//! Running git.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::folder::Folder;
use crate::home::SECRET_VARIABLE;

/// Runs git in the profile's folder, and returns what it prints.
fn run(project: &Folder, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    finish(command(project, arguments), input)
}

/// Git, in the profile's folder.
pub fn command(project: &Folder, arguments: &[&str]) -> Command {
    command_in(project.root(), arguments)
}

/// Git, in `folder`. It does not get the secret, which hooks and helpers could pass on.
pub fn command_in(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("git");
    command.args(arguments).current_dir(folder).env_remove(SECRET_VARIABLE);
    command
}

pub fn no_repository() -> Diagnostic {
    Diagnostic::new("the profile is not in a git repository")
        .fix("Run `git init` and `signpost scaffold --hook` in its folder.")
}

/// Runs `command` with `input`, and returns what it prints.
pub fn finish(mut command: Command, input: &[u8]) -> Result<Vec<u8>, Diagnostic> {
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

/// What git prints, without its last line end.
pub fn text(project: &Folder, arguments: &[&str]) -> Result<String, Diagnostic> {
    Ok(String::from_utf8_lossy(&run(project, arguments, &[])?)
        .trim_end_matches(['\n', '\r'])
        .into())
}

/// Makes a repository elsewhere and moves it in: after a kill, `git init` refuses the half that it left.
pub fn init(project: &Folder) -> Result<(), Diagnostic> {
    let staged = project.scratch().join("repository");
    let repository = project.root().join(".git");
    if repository.exists() {
        return Ok(());
    }
    disk::create_folder(&staged)?;
    run(&Folder::at(staged.clone()), &["init", "--quiet", "--initial-branch=main"], &[])?;
    std::fs::rename(staged.join(".git"), &repository)
        .map_err(|error| Diagnostic::io("create", &repository, &error))
}

/// The branch that is checked out.
pub fn branch(project: &Folder) -> Option<String> {
    text(project, &["symbolic-ref", "--short", "HEAD"]).ok()
}
