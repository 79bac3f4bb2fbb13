//! The hook works wherever the profile is, and nothing is unsealed without it.

use crate::harness::{Profile, copy, files_with, run, snapshot};

const HOOK: &str = ".git/hooks/pre-commit";

/// The hook that the first version installed for a profile in `blog/`.
fn first_hook() -> String {
    format!(
        "#!/bin/sh\n# Written by Signpost. It refuses to commit private sources that are not sealed.\n\
         signpost='{}'\n[ -x \"$signpost\" ] || signpost=signpost\n\
         exec \"$signpost\" -C './blog/' hook pre-commit\n",
        env!("CARGO_BIN_EXE_signpost")
    )
}

/// Another process writes the file, because it could not be run while a thread of ours has it open.
fn write_hook(repository: &Profile, path: &str, script: &str) {
    let install = r#"mkdir -p "${0%/*}" && cat >"$0" && chmod +x "$0""#;
    run(repository.program("sh").args(["-c", install, path]), script).ok();
}

/// Its audience is the profile's default, so only a hook that has found the profile can tell.
#[track_caller]
fn assert_refuses_a_post_in(repository: &Profile, prefix: &str) {
    let path = format!("{prefix}content/posts/2024-06-22-a.md");
    repository.write(&path, "Quince");
    repository.commit().failed().says(&path);
    repository.git(&["commit", "-am", "All"]).failed().says(&path);
    repository.git(&["rm", "--force", &path]).ok();
    repository.commit().ok();
}

fn with_a_private_default() -> Profile {
    let profile = Profile::new();
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    profile.commit().ok();
    profile
}

fn hook_status(profile: &Profile) -> serde_json::Value {
    let checks = profile.run(&["doctor", "--json"]).json();
    checks.as_array().unwrap().iter().find(|check| check["name"] == "git hook").unwrap().clone()
}

#[test]
fn hook_follows_a_profile_that_moves_even_as_first_installed() {
    let repository = with_a_private_default();
    write_hook(&repository, HOOK, &first_hook());
    std::fs::create_dir(repository.path("blog")).unwrap();
    repository.git(&["mv", "content", "blog"]).ok();
    assert_refuses_a_post_in(&repository, "blog/");

    repository.git(&["worktree", "add", "--quiet", "../linked"]).ok();
    let linked = repository.beside("linked");
    assert_refuses_a_post_in(&linked, "blog/");
    std::fs::rename(linked.path("blog"), linked.path("my [site]")).unwrap();
    assert_refuses_a_post_in(&linked, "my [site]/");
    assert_eq!(hook_status(&repository.beside("linked/my [site]"))["status"], "ok");

    repository.run(&["-C", "blog", "post", "Medlar"]).ok();
    assert!(!repository.read(HOOK).contains("blog"), "the hook is not brought up to date");
}

#[test]
fn hook_guards_every_profile_of_a_repository() {
    let repository = Profile::new();
    let other = with_a_private_default();
    repository.append("content/profile.toml", "seal = false\n");
    repository.write_post("2024-06-22-b.md", "audience: family", "Meant to be in the clear");
    for name in ["ann", "ben"] {
        copy(&other.path("content"), &repository.path(&format!("{name}/content")));
    }
    run(&mut repository.command(&["-C", "ben", "key", "import"]), other.secret()).ok();
    assert_refuses_a_post_in(&repository, "ann/");
    assert_refuses_a_post_in(&repository, "ben/");
}

#[test]
fn doctor_tries_the_hook() {
    let profile = Profile::new();
    let signpost = env!("CARGO_BIN_EXE_signpost");
    let index = profile.git(&["ls-files", "--stage"]).stdout;
    assert_eq!(hook_status(&profile)["status"], "ok");
    run(profile.program("chmod").args(["-x", HOOK]), "").ok();
    assert_eq!(hook_status(&profile)["fix"], "Run `signpost scaffold --hook`.");
    profile.run(&["scaffold", "--hook"]).ok();
    assert_eq!(hook_status(&profile)["status"], "ok");
    for (line, status) in [
        (format!("# {signpost} hook pre-commit"), "problem"),
        (format!("{signpost} hook pre-commit\ntrue"), "problem"),
        ("exit 1".into(), "problem"),
        (format!("{signpost} hook pre-commit || exit 1\ntrue"), "ok"),
    ] {
        write_hook(&profile, HOOK, &format!("#!/bin/sh\n{line}\n"));
        assert_eq!(hook_status(&profile)["status"], status, "{line}");
    }
    assert_eq!(profile.git(&["ls-files", "--stage"]).stdout, index);
}

#[test]
fn without_the_secret_doctor_advises_what_can_work() {
    let clone = with_a_private_default().shallow_clone();
    clone.run(&["doctor"]).failed().says("scaffold --hook").never_says("key show | signpost");
    clone.run(&["scaffold", "--hook"]).ok();
    assert_refuses_a_post_in(&clone, "");
}

#[test]
fn nothing_private_is_written_in_the_clear_without_a_working_hook() {
    let profile = Profile::new();
    profile.post("Quince", "family");
    profile.post("Plum", "public");
    profile.commit().ok();
    let clone = profile.beside("clone");
    clone.git(&["clone", "--quiet", "../profile", "."]).ok();

    clone.git(&["config", "core.hooksPath", "../hooks"]).ok();
    clone.run(&["unseal"]).failed().says("hook pre-commit || exit 1");
    write_hook(&clone, "../hooks/pre-commit", "#!/bin/sh\n");
    clone.run(&["unseal"]).failed().says("another pre-commit hook");
    clone.edit("plum", "sed -i -e s/public/family/ -e s/Plum/Quince/").failed().says("hook");
    assert_eq!(files_with(&snapshot(&clone.outside("")), "quince"), [""; 0]);

    clone.git(&["config", "--unset", "core.hooksPath"]).ok();
    clone.run(&["unseal"]).ok();
    clone.commit().failed().says("in the clear");
}

#[test]
fn what_is_staged_during_a_conflict_is_checked() {
    for command in ["rebase", "merge"] {
        let profile = super::in_a_conflict(command);
        let go_on = || {
            profile.git(&["add", "-A"]).ok();
            run(profile.program("git").args([command, "--continue"]).env("GIT_EDITOR", "true"), "")
        };
        profile.write_post("2024-06-22-a.md", "audience: family", "Quince");
        go_on().failed().says("in the clear");
        profile.run(&["seal"]).ok();
        go_on().ok();
    }
}

#[test]
fn hook_that_the_owner_has_added_to_is_left_alone_and_tried_without_a_trace() {
    let profile = Profile::new();
    profile.write("notes", "Committed");
    profile.commit().ok();
    profile.write("notes", "Changed");
    let with_a_stash = "git stash -q --keep-index\n\"$signpost\" hook pre-commit; status=$?\n\
        git stash pop -q\nexit $status";
    let script = profile.read(HOOK).replace("exec \"$signpost\" hook pre-commit", with_a_stash);
    write_hook(&profile, HOOK, &script);
    assert_eq!(hook_status(&profile)["status"], "ok");
    assert_eq!(profile.json(&["list"]), serde_json::json!([]));
    assert_eq!([profile.read(HOOK), profile.read("notes")], [script, "Changed".into()]);
}
