//! Commands that are killed, that fill the disk, that run at once, or that lack the secret.
//!
//! `commands` is the table of what is interrupted, `scene` has what they start from and what is
//! compared afterwards, and `fault` the ways to interrupt them.

#[cfg(target_os = "linux")]
mod bucket;
#[cfg(target_os = "linux")]
mod commands;
#[cfg(target_os = "linux")]
mod fault;
#[cfg(target_os = "linux")]
mod scene;

use crate::harness::{Profile, copy, run, snapshot};

const POSTS: usize = 120;

fn with_posts() -> (Profile, String) {
    let profile = Profile::new();
    for number in 0..POSTS {
        let audience = if number % 3 == 0 { "family" } else { "public" };
        profile.write_post(
            &format!("2024-06-22-{number}.md"),
            &format!("audience: {audience}"),
            "Text",
        );
    }
    profile.write("content/private.toml", "[family]\nemail = \"a@a.example\"\n");
    let link = profile.reader("Gran", "family");
    (profile, link)
}

fn restore(profile: &Profile, folder: &str) {
    let _ = std::fs::remove_dir_all(profile.path(folder));
    copy(&profile.outside(&format!("saved-{folder}")), &profile.path(folder));
}

fn assert_whole(profile: &Profile, link: &str) {
    let view = profile.view_of("site", Some(link));
    assert_eq!(
        (view.posts().len(), view.0["profile"]["email"].as_str()),
        (POSTS, Some("a@a.example"))
    );
}

/// This removal changes the key of every private block, so a half-written site would open nothing.
fn after_a_removal() -> (Profile, String) {
    let (profile, link) = with_posts();
    profile.reader("Bob", "family");
    profile.run(&["build"]).ok();
    copy(&profile.path("site"), &profile.outside("saved-site"));
    profile.run(&["reader", "remove", "Bob"]).ok();
    profile.run(&["build", "--out", "../expected"]).ok();
    profile.write("../expected/.gitignore", profile.read("site/.gitignore"));
    (profile, link)
}

fn assert_whole_and_mendable(profile: &Profile, link: &str) {
    assert_whole(profile, link);
    profile.run(&["build"]).ok();
    assert_eq!(snapshot(&profile.path("site")), snapshot(&profile.outside("expected")));
}

/// A timer seldom lands between two renames, so strace kills the build at each of them in turn.
#[cfg(target_os = "linux")]
#[test]
fn build_killed_between_any_two_renames_leaves_a_usable_site_that_is_not_deployed() {
    let (profile, link) = after_a_removal();
    let is_killed_at = |rename: &usize| {
        restore(&profile, "site");
        let mut strace = profile.program("strace");
        strace.args([
            "-f",
            "-o",
            "../trace",
            "-e",
            &format!("inject=/^rename:signal=KILL:when={rename}"),
        ]);
        let outcome =
            run(strace.args([env!("CARGO_BIN_EXE_signpost"), "build"]), "").never_says("strace:");
        let marker = hosting::Marker::parse(profile.read("site/signpost.json").as_bytes()).unwrap();
        let would_deploy = profile.owner().project().is_current(&marker).unwrap();
        let mut site = snapshot(&profile.path("site"));
        site.retain(|name, _| !name.starts_with(".signpost-staging"));
        assert_eq!(would_deploy, site == snapshot(&profile.outside("expected")));
        assert_whole_and_mendable(&profile, &link);
        !outcome.is_success
    };
    assert!((1..100).take_while(is_killed_at).count() >= 5);
}

#[test]
fn commands_at_once_do_not_corrupt_each_other() {
    let (profile, link) = with_posts();
    let commands: [&[&str]; 5] = [
        &["build"],
        &["seal"],
        &["post", "Same"],
        &["post", "Same", "--to", "family"],
        &["reader", "add", "Bob", "--group", "family"],
    ];
    std::thread::scope(|scope| {
        for arguments in commands.repeat(3) {
            scope.spawn(|| profile.run(arguments).ok());
        }
    });
    assert_eq!(profile.view(Some(&link)).posts().len(), POSTS + 6);
    assert_eq!(profile.json(&["reader", "list"]).as_array().unwrap().len(), 2);
}

#[test]
fn wrong_or_missing_secret_says_so_and_changes_nothing() {
    let profile = Profile::new();
    let id = profile.post("Text", "family");
    profile.commit().ok();
    let clone = profile.shallow_clone();
    let before = snapshot(&clone.outside(""));
    let commands: [&[&str]; 8] = [
        &["build"],
        &["post", "A"],
        &["list"],
        &["seal"],
        &["unseal"],
        &["delete", &id],
        &["group", "add", "a"],
        &["serve", "--port", "0"],
    ];
    for (secret, words) in [
        ("", "not on this machine"),
        (&Profile::new().secret(), "wrong secret"),
        ("hunter2", "not a Signpost secret"),
    ] {
        for arguments in commands {
            run(clone.command(arguments).env("SIGNPOST_KEY", secret), "").failed().says(words);
        }
    }
    assert_eq!(snapshot(&clone.outside("")), before);
}

#[test]
fn damaged_or_foreign_record_stops_the_build() {
    let profile = Profile::new();
    let stranger = Profile::new();
    let record = |profile: &Profile| {
        snapshot(&profile.path("content/keyring")).into_values().max_by_key(Vec::len).unwrap()
    };
    for bytes in [record(&stranger), record(&profile)[..300].to_vec()] {
        for folder in ["keyring", "sealed"] {
            profile.write(&format!("content/{folder}/x.age"), &bytes);
            profile
                .run(&["build"])
                .failed()
                .says(&format!("content/{folder}/x.age"))
                .says("does not open");
            std::fs::remove_file(profile.path(&format!("content/{folder}/x.age"))).unwrap();
        }
    }
}
