//! What git's history still has of a file that is sealed now.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::Diagnostic;
use crate::folder::Folder;
use crate::git::run::text;

/// The paths that git lists for `arguments`, relative to the profile, exactly and in NFC.
fn paths(
    project: &Folder,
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
pub fn in_history(project: &Folder, paths: &[String]) -> Option<Diagnostic> {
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
