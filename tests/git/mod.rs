//! Privacy in git, as people really use it.

mod copies;
mod histories;
mod hook;
mod pushing;
mod tracking;

use crate::harness::{Profile, run};

/// What the holder of `link` reads of the last commit, built in a fresh clone.
fn read_from_a_clone(profile: &Profile, link: &str) -> Vec<String> {
    let clone = profile.shallow_clone();
    run(&mut clone.command(&["key", "import"]), profile.secret()).ok();
    clone.view(Some(link)).messages().into_iter().map(String::from).collect()
}

/// A profile in which this git command has stopped, at a conflict in the file `notes`.
fn in_a_conflict(command: &str) -> Profile {
    let profile = Profile::new();
    profile.commit().ok();
    for (text, checkout) in [("Theirs", ["-b", "other"]), ("Ours", ["main", "--"])] {
        profile.git(&[&["checkout", "--quiet"], &checkout[..]].concat()).ok();
        profile.write("notes", text);
        profile.commit().ok();
    }
    profile.git(&[command, "other"]).failed().says("CONFLICT");
    profile
}
