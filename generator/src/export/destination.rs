//! Where an export may go. It is in the clear, so nothing may commit or publish it.

use std::path::{Component, Path, PathBuf};

use hosting::path::ROOT;
use vault::diagnostic::Diagnostic;
use vault::disk;
use vault::folder::Folder;
use vault::git::run;

/// This file is in an export until that is whole. It lets the next attempt use the same folder.
pub(super) const UNFINISHED: &str = "UNFINISHED.txt";

/// `folder` without links, if an export may be written there.
pub(super) fn check(folder: &Path) -> Result<PathBuf, Diagnostic> {
    let resolved = disk::absolute(folder)?;
    let refuse = |problem: &str, fix: &str| {
        Err(Diagnostic::new(format!("{} {problem}", folder.display())).fix(fix))
    };
    let elsewhere = "An export has private posts in the clear. Name a folder outside, such as one in your home folder.";
    if resolved.components().any(|part| part == Component::ParentDir) {
        return refuse("leads through a folder that is not there", "Write it without `..`.");
    }
    if resolved.ancestors().any(|above| is_published(above, &resolved)) {
        return refuse("is where a site is made or published", elsewhere);
    }
    if would_be_committed(&resolved) {
        return refuse("is where git would commit it", elsewhere);
    }
    let is_empty = disk::names(&resolved)?.iter().all(|name| name == ".DS_Store");
    if !is_empty && !resolved.join(UNFINISHED).exists() {
        return refuse("is not empty", "Name a new folder. An export overwrites nothing.");
    }
    Ok(resolved)
}

/// Whether `above` is a built site, or a profile that would take `folder` into one or into CI's cache.
fn is_published(above: &Path, folder: &Path) -> bool {
    let profile = Folder::at(above.into());
    // Most laptops ignore capitals in names, and the folder may not be there yet to be asked.
    let lower_case = |path: &Path| PathBuf::from(path.as_os_str().to_ascii_lowercase());
    let is_inside = |own: &PathBuf| {
        disk::absolute(own).is_ok_and(|own| lower_case(folder).starts_with(lower_case(&own)))
    };
    above.join(ROOT).is_file()
        || (Folder::is_in(above)
            && [profile.content(), profile.site(), profile.local()].iter().any(is_inside))
}

/// Only git's own word that it ignores the whole folder clears one in a repository. A profile
/// that is in none yet will be.
fn would_be_committed(folder: &Path) -> bool {
    let is_repository = |above: &&Path| above.join(".git").exists();
    let Some(repository) = folder.ancestors().find(is_repository) else {
        return folder.ancestors().any(Folder::is_in);
    };
    let path = folder.strip_prefix(repository).unwrap_or(folder).to_string_lossy();
    let mut command = run::command_in(repository, &["check-ignore", "--verbose", "--stdin", "-z"]);
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE");
    let answer = run::finish(command, format!("./{path}/\0").as_bytes()).unwrap_or_default();
    // The third field is the pattern. `out/*` fits too, but a later line may take files out of that.
    let pattern = answer.split(|byte| *byte == 0).nth(2).unwrap_or_default();
    path.is_empty() || pattern.is_empty() || pattern.starts_with(b"!") || pattern.ends_with(b"*")
}

#[cfg(test)]
mod tests {
    use std::fs;

    use tempfile::TempDir;

    use super::*;

    /// A repository with a profile in `me/`, and a built site beside that repository.
    fn scene() -> TempDir {
        let root = TempDir::new().unwrap();
        for (path, text) in [
            ("repository/.gitignore", "site/\nignored/\nmostly/*\n!mostly/posts\n"),
            ("repository/me/content/profile.toml", ""),
            ("no-git/content/profile.toml", ""),
            ("www/spxp.json", ""),
            ("used/notes.txt", ""),
            ("begun/UNFINISHED.txt", ""),
        ] {
            let file = root.path().join(path);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, text).unwrap();
        }
        let init = run::command_in(&root.path().join("repository"), &["init", "--quiet"]);
        run::finish(init, b"").unwrap();
        root
    }

    #[test]
    fn folder_is_refused_wherever_it_could_reach_others() {
        let root = scene();
        #[cfg(unix)]
        std::os::unix::fs::symlink(root.path().join("repository"), root.path().join("link"))
            .unwrap();
        for (path, problem) in [
            ("repository", "git would commit"),
            ("repository/me/out", "git would commit"),
            ("repository/mostly", "git would commit"),
            #[cfg(unix)]
            ("link/out", "git would commit"),
            ("no-git/out", "git would commit"),
            ("repository/me/site/out", "published"),
            ("repository/me/content/static/ignored", "published"),
            ("www/out", "published"),
            #[cfg(unix)]
            ("gone/../repository/out", "not there"),
            ("used", "not empty"),
        ] {
            let error = check(&root.path().join(path)).expect_err(path);
            assert!(error.message().contains(problem), "{path}: {error}");
        }
    }

    #[test]
    fn new_ignored_or_unfinished_folder_is_taken() {
        let root = scene();
        for path in ["new/out", "repository/me/ignored", "repository/ignored/out", "begun"] {
            assert!(check(&root.path().join(path)).is_ok(), "{path}");
        }
    }
}
