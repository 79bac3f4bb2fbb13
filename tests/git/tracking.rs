//! No commit leaves a record or a sealed file behind.

use super::{in_a_conflict, read_from_a_clone};
use crate::harness::Profile;

/// A committed private post, and the link of a reader who has just been removed.
fn after_a_removal() -> (Profile, String) {
    let profile = Profile::new();
    let link = profile.reader("Ex", "family");
    profile.post("Quince", "family");
    profile.write("notes", "");
    profile.commit().ok();
    assert_eq!(read_from_a_clone(&profile, &link), ["Quince"]);
    // No ignore rule of the owner's may keep a removal out of git.
    profile.write(".git/info/exclude", "*.age\n");
    profile.run(&["reader", "remove", "Ex"]).ok();
    (profile, link)
}

#[test]
fn removal_lands_with_any_commit() {
    for commit in [&["commit", "-am", "Remove Ex"], &["commit", "-m", "Remove Ex"]] {
        let (profile, link) = after_a_removal();
        profile.git(&["restore", "."]).ok();
        profile.git(commit).ok();
        assert_eq!(read_from_a_clone(&profile, &link), [""; 0]);
    }
}

#[test]
fn commit_that_leaves_a_removal_behind_is_refused() {
    let (profile, link) = after_a_removal();
    profile.write("notes", "Changed");
    profile.git(&["commit", "-m", "Only this", "notes"]).failed().says("content/keyring/");
    profile.git(&["stash"]).ok();
    profile.commit().failed().says("git stash pop");
    profile.run(&["deploy", "--dry-run", "--skip-live-check"]).failed().says("git stash pop");
    profile.git(&["stash", "pop"]).ok();
    profile.git(&["reset"]).ok();
    profile.git(&["commit", "-am", "Notes"]).failed().says("leaves out");
    profile.commit().failed().says("git add --force");
    profile.git(&["add", "--force", "content"]).ok();
    profile.commit().ok();
    assert_eq!(read_from_a_clone(&profile, &link), [""; 0]);
}

#[test]
fn removal_during_a_conflict_outlives_an_abort() {
    let profile = in_a_conflict("merge");
    profile.run(&["group", "remove", "friends"]).ok();
    profile.git(&["merge", "--abort"]).ok();
    assert_eq!(profile.json(&["group", "list"]).as_array().unwrap().len(), 1);
    profile.git(&["commit", "--allow-empty", "-am", "Without it"]).failed().says("leaves out");
}

#[test]
fn sealed_post_takes_the_place_of_its_clear_file_in_one_commit() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.write_post("2024-06-22-a.md", "", "Plum");
    profile.commit().ok();
    profile.write_post("2024-06-22-a.md", "audience: family", "Quince");
    profile.run(&["seal"]).ok();
    profile.git(&["commit", "-m", "Both forms"]).failed().says("2024-06-22-a.md");
    profile.git(&["commit", "-am", "Seal"]).ok();
    assert_eq!(read_from_a_clone(&profile, &link), ["Quince"]);

    profile.run(&["unseal"]).ok();
    profile.git(&["commit", "--allow-empty", "-m", "Other work"]).ok();
    profile.run(&["seal"]).ok();
    profile.run(&["delete", "a"]).ok();
    profile.git(&["commit", "--allow-empty", "-m", "Still there"]).failed().says("leaves out");
}

#[test]
fn new_secret_lands_whole() {
    let (profile, _) = after_a_removal();
    profile.reader("Gran", "family");
    profile.git(&["commit", "-am", "Readers"]).ok();
    let rotated = profile.json(&["key", "rotate", "--skip-live-check"]);
    profile.git(&["commit", "-m", "Half of it"]).failed();
    profile.git(&["commit", "-am", "Rotate"]).ok();
    let link = rotated["readers"][0]["link"].as_str().unwrap();
    assert_eq!(read_from_a_clone(&profile, link), ["Quince"]);
}

#[test]
fn repository_that_ignores_the_profile_is_told_nothing() {
    let profile = Profile::new();
    std::fs::remove_dir_all(profile.path(".git")).unwrap();
    let outer = profile.beside("");
    outer.git(&["init", "--quiet"]).ok();
    outer.write(".gitignore", "*\n");
    profile.post("Quince", "family");
    assert_eq!(outer.git(&["ls-files"]).ok().stdout, "");
    assert!(!outer.path(".git/hooks/pre-commit").exists());
}

#[test]
fn site_is_the_same_where_git_converts_line_ends() {
    use crate::harness::{run, snapshot};
    let profile = Profile::new();
    profile.write("content/posts/a.svg", "<svg width='4' height='4'>\n<g/>\n</svg>\n");
    profile.write_post("2024-06-22-a.md", "", "![A](a.svg)");
    let site_of_a_clone = |name: &str| {
        profile.commit().ok();
        let clone = profile.beside(name);
        clone.git(&["clone", "--quiet", "-c", "core.autocrlf=true", "../profile", "."]).ok();
        clone.run(&["build"]).ok();
        let mut site = snapshot(&clone.path("site"));
        site.insert(".gitignore".into(), profile.bytes("site/.gitignore"));
        profile.run(&["build"]).ok();
        (site == snapshot(&profile.path("site")), run(&mut clone.command(&["doctor"]), ""))
    };
    let attributes = profile.read("content/.gitattributes");
    // This is the file as the first version wrote it.
    profile.write("content/.gitattributes", "*.age binary\n");
    let (is_same, doctor) = site_of_a_clone("drawing");
    assert!(is_same && profile.beside("drawing").read("content/posts/a.svg").contains('\r'));
    doctor.never_says("line ends");

    profile.write("content/static/notes.txt", "a\nb\n");
    site_of_a_clone("unprotected").1.says("content/static/notes.txt").says("* -text");
    profile.write("content/.gitattributes", attributes);
    assert!(site_of_a_clone("protected").0);
}
