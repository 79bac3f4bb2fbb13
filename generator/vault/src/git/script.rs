//! What Signpost's hooks have in common: their folder, and the lines of shell that call Signpost.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::disk;
use crate::git::repository::Repository;

const PROGRAM: &str = "signpost=";
const FALLBACK: &str = "[ -x \"$signpost\" ] || signpost=signpost";
const CALL: &str = "exec \"$signpost\" ";

/// Where git looks for hooks, and whether that is inside the repository's own folder.
pub(super) fn hooks_folder(repository: &Repository) -> Result<(PathBuf, bool), Diagnostic> {
    let paths = repository.text(&["rev-parse", "--git-path", "hooks", "--git-common-dir"], "")?;
    let (hooks, common) = paths.split_once('\n').unwrap_or((&paths, ""));
    let hooks = disk::absolute(&repository.top.join(hooks))?;
    let is_own = hooks.starts_with(disk::absolute(&repository.top.join(common))?);
    Ok((hooks, is_own))
}

/// The lines that run Signpost with `arguments`, in place of those in the `present` script.
pub(super) fn call(present: Option<&str>, arguments: &str) -> String {
    // Graphical git clients often run hooks with a short PATH, so the script names this program.
    // Another program that uses this library leaves the name as it is.
    let this_program = std::env::current_exe()
        .ok()
        .filter(|path| path.file_stem().is_some_and(|name| name == "signpost"))
        .map(|path| quote(&path.to_string_lossy()));
    let named = || present?.lines().find_map(|line| line.strip_prefix(PROGRAM));
    let program = this_program.as_deref().or_else(named).unwrap_or("signpost");
    format!("{PROGRAM}{program}\n{FALLBACK}\n{CALL}{arguments}\n")
}

/// Whether `line` is one of those that [`call`] gives.
pub(super) fn is_our_line(line: &str) -> bool {
    [PROGRAM, FALLBACK, CALL].iter().any(|start| line.starts_with(start))
}

/// The arguments that `script` runs Signpost with.
pub(super) fn arguments(script: &str) -> Option<&str> {
    script.lines().find_map(|line| line.strip_prefix(CALL))
}

/// Makes `file`, which has the `present` text, an executable `script`.
pub(super) fn write(file: &Path, present: Option<&str>, script: &str) -> Result<(), Diagnostic> {
    if present == Some(script) && disk::is_executable(file) {
        return Ok(());
    }
    let hooks = file.parent().unwrap_or(file);
    disk::create_folder(hooks)?;
    disk::replace(file, script.as_bytes(), hooks, disk::Access::Executable)
}

/// `text` as one word of the shell.
pub(super) fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
