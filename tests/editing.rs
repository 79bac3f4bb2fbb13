//! Edits that are cut short, and the media that an edit leaves over.

use serde_json::json;

use crate::harness::{Profile, copy, files_with, run, snapshot, write};

#[track_caller]
fn assert_nowhere_in_the_clear(profile: &Profile) {
    for word in ["quince", "medlar"] {
        assert_eq!(files_with(&snapshot(&profile.outside("")), word), [""; 0]);
    }
}

/// A test that runs in the background ignores these signals, and its children would inherit that.
const WITH_USUAL_SIGNALS: &str = "
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
os.execv(sys.argv[1], sys.argv[1:])";

/// The editor saves a line, keeps another in a swap file, and ends Signpost with `signal`.
fn interrupt(profile: &Profile, id: &str, signal: &str) {
    let editor = format!(
        "echo Medlar >>\"$1\"; printf '\\0Unsaved medlar' >\"${{1%/*}}/.swp\"; kill -s {signal} $PPID; :"
    );
    let mut python = profile.program("python3");
    python.args(["-c", WITH_USUAL_SIGNALS, env!("CARGO_BIN_EXE_signpost"), "edit", id]);
    run(python.env("EDITOR", editor), "").failed();
    assert_ne!(files_with(&snapshot(&profile.outside("home")), "medlar"), [""; 0]);
}

#[test]
fn next_command_seals_an_interrupted_edit_and_edit_goes_on_with_it() {
    for signal in ["INT", "HUP", "KILL"] {
        let profile = Profile::new();
        let link = profile.reader("Gran", "family");
        let id = profile.post("Quince", "family");
        interrupt(&profile, &id, signal);
        profile.run(&["list"]).ok().says("an edit was interrupted");
        assert_nowhere_in_the_clear(&profile);
        profile.run(&["doctor"]).says("1 sealed edit");

        profile.edit(&id, "tr -d '\\0' <\"${1%/*}/.swp\" >>").ok().says("Going on with");
        assert_eq!(profile.view(Some(&link)).messages(), ["Quince\nMedlar\nUnsaved medlar"]);
        assert_nowhere_in_the_clear(&profile);
        assert_eq!(profile.json(&["edit", "--kept"]), json!([]));
    }
}

#[test]
fn kept_edit_outlives_its_post_and_the_secret_until_it_is_discarded() {
    let profile = Profile::new();
    let id = profile.post("Quince", "family");
    interrupt(&profile, &id, "KILL");
    profile.run(&["delete", &id]).ok();
    profile.run(&["key", "rotate", "--skip-live-check"]).ok();
    assert_nowhere_in_the_clear(&profile);
    profile.run(&["edit", "--kept"]).ok().says("Quince\nMedlar").says("Unsaved medlar");
    assert_eq!(profile.json(&["edit", "--discard-kept"])["discarded"], 1);
    assert_eq!(files_with(&snapshot(&profile.outside("home")), "edits/"), [""; 0]);
}

#[test]
fn refused_edit_is_sealed_at_once_and_never_undoes_a_later_change() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    let id = profile.post("Quince", "family");
    profile.edit(&id, "echo Medlar >>\"$1\"; false").failed();
    assert_nowhere_in_the_clear(&profile);
    let inner = format!("EDITOR='echo Plum >>' {} edit {id}; :", env!("CARGO_BIN_EXE_signpost"));
    profile.edit(&id, &inner).failed().says("something else changed").never_says("interrupted");
    assert_nowhere_in_the_clear(&profile);
    profile.edit(&id, "true").ok().says("older version");
    assert_eq!(profile.view(Some(&link)).messages(), ["Quince\nPlum"]);
    profile.run(&["edit", "--kept"]).ok().says("Medlar");
}

/// `fixtures/v1-edits` has a working copy as the first version left it, and a kept edit.
#[test]
fn stored_edits_open() {
    let profile = Profile::blank();
    let fixtures = crate::harness::checkout().join("tests/fixtures");
    copy(&fixtures.join("v1"), &profile.outside(""));
    copy(&fixtures.join("v1-edits"), &profile.outside("home"));
    write(&profile.outside("home/edit/0123456789abcdef/edit.md"), "Of a medlar that is gone");
    profile
        .run(&["edit", "--kept"])
        .ok()
        .says("Of a medlar")
        .says("Kept medlar")
        .says("Left medlar");
    assert_nowhere_in_the_clear(&profile);
    let kept = profile.json(&["edit", "--kept"]);
    let left =
        kept.as_array().unwrap().iter().find(|edit| edit.to_string().contains("Left medlar"));
    profile.edit(left.unwrap()["path"].as_str().unwrap(), "grep Left").ok().says("Going on with");
}

#[test]
fn path_of_the_editor_may_have_spaces() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    let id = profile.post("Quince", "family");
    let editor = profile.outside("My Apps/the editor");
    let install = r#"mkdir "${0%/*}" && cat >"$0" && chmod +x "$0""#;
    let script = "#!/bin/sh\nfor file; do :; done; echo $# >>\"$file\"\n";
    run(profile.program("sh").args(["-c", install]).arg(&editor), script).ok();
    let editor = editor.display();
    for line in [format!("{editor}"), format!("{editor} --wait"), format!("'{editor}' -n -w")] {
        profile.edit(&id, &line).ok();
    }
    assert_eq!(profile.view(Some(&link)).messages(), ["Quince\n1\n2\n3"]);
}

#[test]
fn photo_leaves_with_the_last_post_that_used_it() {
    let profile = Profile::new();
    let media = || profile.path("content/sealed/media").read_dir().map_or(0, Iterator::count);
    for name in ["own", "shared", "inline", "trip/a", "trip/cover"] {
        profile.draw(&format!("content/posts/{name}.jpg"), &json!({}));
    }
    let private = "date: 2024-06-22\naudience: family";
    profile.write_post("a.md", private, "![](own.jpg)\n![](shared.jpg)\n![](inline.jpg)");
    profile.write_post("b.md", private, "Text ![](shared.jpg)");
    profile.write_post(
        "trip/index.md",
        &format!("{private}\ncover: cover.jpg"),
        "Text\n![](a.jpg) ![](cover.jpg)",
    );
    profile.run(&["seal"]).ok();
    assert_eq!(media(), 5);
    profile
        .edit("a", "sed -i -e /own/d -e /shared/d")
        .ok()
        .says("own.jpg")
        .never_says("shared.jpg");
    profile.edit("trip", "sed -i /a.jpg/d").ok().says("trip/a.jpg");
    assert_eq!(media(), 3);
    for slug in ["a", "b", "trip"] {
        profile.run(&["delete", slug]).ok();
    }
    assert_eq!(media(), 0);
}

#[test]
fn mistyped_key_costs_no_photo() {
    let profile = Profile::new();
    profile.draw("../a.jpg", &json!({}));
    profile.run(&["post", "Trip", "--to", "family", "--photo", "../a.jpg"]).ok();
    profile.edit("trip", "sed -i s/^photos:/fotos:/").ok();
    profile.edit("trip", "sed -i s/^fotos:/photos:/").ok();
    assert_eq!(profile.view(Some(&profile.reader("Gran", "family"))).each("type"), ["photo"]);
}

#[test]
fn slip_in_a_name_costs_no_photo_and_delete_takes_what_it_left() {
    let profile = Profile::new();
    profile.draw("content/posts/2024-06-22-a/1.jpg", &json!({}));
    profile.write_post("2024-06-22-a.md", "audience: family", "![](2024-06-22-a/1.jpg)");
    profile.run(&["seal"]).ok();
    profile.edit("a", "sed -i s/1.jpg/l.jpg/").ok().says("is not there");
    assert_eq!(snapshot(&profile.path("content/sealed/media")).len(), 1);
    profile.run(&["delete", "a"]).ok();
    assert!(snapshot(&profile.path("content")).keys().all(|name| !name.starts_with("sealed")));
}
