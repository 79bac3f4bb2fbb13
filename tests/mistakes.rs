//! Every mistake names its file, its line and its fix.

use proptest::prelude::*;
use signpost_generator::{BuildOptions, Home, Project};

use crate::harness::{Profile, for_all, run, snapshot};

#[test]
fn mistake_shows_its_line_and_its_fix() {
    let profile = Profile::new();
    profile.write_post("picnic.md", "date: 2024-06-22\naudience: famly", "Text");
    assert_eq!(
        profile.run(&["build"]).failed().stderr,
        "error: no group is called \"famly\"\n  \
           ╭─ content/posts/picnic.md:3\n\
         3 │ audience: famly\n  \
           ╰─ Did you mean \"family\"? `signpost group add` makes a new one.\n\
         Nothing was published.\n"
    );
}

#[test]
fn one_run_reports_them_all_and_leaves_the_site_alone() {
    let profile = Profile::new();
    profile.run(&["build"]).ok();
    let site = snapshot(&profile.path("site"));
    profile.write("content/profile.toml", "name = \"A\"\nbirth_year = \"soon\"\nurl = \"x\"\n[site]\ndefault_audiance = \"family\"\ntimezone = \"Mars\"\n");
    profile.write("content/friends.toml", "[[friends]]\nuri = \"bob\"\n");
    profile.write("content/private.toml", "email = \"a\"\n[famly]\nemial = \"a\"\n");
    profile.write_post(
        "a.md",
        "date: 1.2.2024\naudience: [x, y]\nvideo: gone.mp4\nlink: nowhere",
        "Text",
    );
    profile.write_post("2024-06-22-b.md", "", "Text");
    profile.write_post("b/index.md", "date: 2024-06-22", "Text");

    let stderr = profile.run(&["build"]).failed().stderr;
    let places =
        stderr.lines().filter_map(|line| line.split_once("╭─ content/")).map(|(_, place)| place);
    let expected = "friends.toml:2 posts/a.md:2 posts/a.md:3 posts/a.md:3 posts/a.md:4 posts/a.md:5 posts/b/index.md:1 \
        private.toml:1 private.toml:2 private.toml:3 profile.toml:2 profile.toml:3 profile.toml:5 profile.toml:6";
    assert_eq!(places.collect::<Vec<_>>().join(" "), expected, "{stderr}");
    assert_eq!(stderr.matches("╰─").count(), stderr.matches("╭─").count());
    assert_eq!(snapshot(&profile.path("site")), site);
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_content_is_read() {
    let profile = Profile::new();
    let link = |path: &str, target: &str| {
        std::os::unix::fs::symlink(profile.outside(target), profile.path(path)).unwrap()
    };
    profile.write("../outside.jpg", "Outside");
    link("content/posts/link.jpg", "outside.jpg");
    for name in ["../../../outside.jpg", "link.jpg"] {
        profile.write_post("2024-06-22-a.md", &format!("photos: [{name}]"), "Text");
        profile.run(&["build"]).failed().says("is outside content/").says("a.md:2");
        profile.write_post("2024-06-22-a.md", "", &format!("Text\n\n![A]({name})"));
        profile.run(&["build"]).ok().says("is outside content/").says("a.md:6");
    }
    profile.write("content/static/a.txt", "");
    link("content/static/b.txt", "profile/content/profile.toml");
    profile.run(&["build"]).failed().says("leads out of content/static/");
}

#[test]
fn private_post_is_told_that_a_static_image_is_public() {
    let profile = Profile::new();
    profile.write("content/static/a.png", "");
    profile.write_post("2024-06-22-a.md", "audience: family", "![A](/a.png)");
    profile.run(&["build"]).ok().says("\"/a.png\" is public").says("a.md:4");
}

#[test]
fn log_of_a_workflow_shows_nothing_sealed() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-quince.md", "audience: medlar", "Text");
    profile.run(&["seal"]).ok();
    profile.run(&["build"]).failed().says("quince.md:2 (sealed)");
    let in_ci = run(
        profile.command(&["build"]).env("CI", "true").env("SIGNPOST_KEY", profile.secret()),
        "",
    );
    in_ci
        .failed()
        .says("content/sealed/")
        .never_says("quince")
        .never_says("medlar")
        .never_says("family");
}

#[test]
fn no_text_makes_a_build_panic() {
    let pieces = [
        "---\n",
        "+++\n",
        "\n",
        "\r",
        "  ",
        "\t",
        "date",
        "title",
        "audience",
        "photos",
        "place",
        "link",
        "name",
        "[site]",
        ": ",
        " = ",
        "2024-06-22",
        " 25:61",
        "family",
        "[",
        "]",
        "{",
        "}",
        "(",
        ")",
        "\"",
        "'",
        "&a ",
        "*a",
        "- ",
        "> ",
        "1. ",
        "|",
        "```",
        "![",
        "<a href=",
        "<",
        ">",
        "</a>",
        "é",
        "\u{feff}",
        "😀",
        "\\",
        "/",
        "..",
        "%",
        "#",
        "[^a]",
    ];
    let text = proptest::collection::vec(proptest::sample::select(pieces.to_vec()), 0..24)
        .prop_map(|pieces| pieces.concat());
    let profile = Profile::new();
    let owner = Project::find(&profile.path(""))
        .unwrap()
        .unlock(&Home::at(profile.outside("home")))
        .unwrap();
    for_all(400, &proptest::array::uniform4(text), |[plain, yaml, toml, other]| {
        profile.write("content/posts/2024-06-22-a.md", &plain);
        profile.write("content/posts/b.md", format!("---\n{yaml}\n---\n{plain}"));
        profile.write("content/posts/c.md", format!("+++\n{toml}\n+++\n{yaml}"));
        profile.write("content/posts/2024-06-22-d.md", format!("Text {other}{toml}"));
        profile.write("content/private.toml", other);
        if let Err(error) = owner.build(&BuildOptions::at(spxp::Timestamp::MAX), &mut Vec::new()) {
            assert!(
                error
                    .diagnostics()
                    .iter()
                    .all(|diagnostic| diagnostic.file().is_some() && diagnostic.line().is_some()),
                "{error}"
            );
        }
    });
}
