//! Keeping private sources out of git.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::harness::{Profile, copy, files_with, for_all, snapshot};

fn with_album() -> Profile {
    let profile = Profile::new();
    profile.write_post(
        "picnic/index.md",
        "date: 2024-06-22\naudience: family",
        "[Menu](menu.pdf) [Map](../map.pdf)",
    );
    profile.write_post("2024-06-23-walk.md", "", "[Map](map.pdf)");
    profile.write("content/posts/picnic/menu.pdf", "menu");
    profile.write("content/posts/map.pdf", "map");
    profile.write("content/private.toml", "[family]\r\nemail = \"a@a.example\"\r\n");
    profile
}

#[test]
fn sealing_changes_nothing_in_the_site_and_unsealing_gives_the_same_bytes() {
    let profile = with_album();
    profile.run(&["build"]).ok().says("not sealed, like 1 more");
    let content = snapshot(&profile.path("content"));
    let site = snapshot(&profile.path("site"));

    profile.run(&["seal"]).ok();
    assert!(
        !profile.path("content/posts/picnic").exists()
            && !profile.path("content/private.toml").exists()
    );
    assert!(profile.path("content/posts/map.pdf").exists(), "a public post uses it too");
    profile.run(&["build"]).ok().never_says("not sealed");
    assert_eq!(snapshot(&profile.path("site")), site);

    profile.run(&["unseal"]).ok();
    assert_eq!(snapshot(&profile.path("content")), content);
}

#[test]
fn one_post_is_unsealed_or_deleted_with_its_media() {
    let profile = with_album();
    profile.run(&["seal"]).ok();
    profile.run(&["unseal", "picnic"]).ok();
    assert_eq!(profile.read("content/posts/picnic/menu.pdf"), "menu");
    assert!(!profile.path("content/private.toml").exists());
    profile.run(&["seal"]).ok();
    profile.run(&["delete", "picnic"]).ok();
    assert_eq!(snapshot(&profile.path("content/sealed")).len(), 1);
}

#[test]
fn hook_judges_what_is_staged_and_not_what_is_on_disk() {
    let profile = with_album();
    let refusal = profile.commit().failed();
    refusal
        .says("content/posts/picnic/index.md:3")
        .says("content/private.toml")
        .says("picnic/menu.pdf")
        .never_says("map.pdf");
    profile.run(&["seal"]).ok();
    profile
        .git(&["commit", "-m", "Still staged"])
        .failed()
        .says("picnic/index.md")
        .says("picnic/menu.pdf");
    profile.commit().ok();
}

#[test]
fn hook_refuses_doubt_backups_and_a_new_private_default() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-open.md", "", "Open");
    profile.commit().ok();
    for (name, front_matter) in
        [("a.md", "audiance: family"), ("b.md", "private: true"), ("c.md.old", "audience: family")]
    {
        profile.write_post(name, front_matter, "Text");
        profile.commit().failed().says(name);
        std::fs::remove_file(profile.path(&format!("content/posts/{name}"))).unwrap();
    }
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    profile.commit().failed().says("open.md");
}

#[test]
fn hook_works_for_a_profile_below_the_top_of_its_repository() {
    let source = Profile::new();
    let profile = Profile::blank();
    profile.git(&["init", "--quiet"]).ok();
    copy(&source.path("content"), &profile.path("it's mine/content"));
    crate::harness::run(
        &mut profile.command(&["-C", "it's mine", "key", "import"]),
        source.secret(),
    )
    .ok();
    profile.commit().ok();
    profile.write("it's mine/content/private.toml", "[family]\n");
    profile.commit().failed().says("private.toml");
}

#[test]
fn seal_warns_when_history_has_the_clear_text() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-über.md", "", "Open");
    profile.commit().ok();
    profile.write_post("2024-06-22-über.md", "audience: family", "Open");
    profile.run(&["seal"]).ok().says("history already has").says("über.md");
}

#[test]
fn seal_false_turns_it_all_off() {
    let profile = with_album();
    profile.append("content/profile.toml", "seal = false\n");
    profile.run(&["post", "Hi", "--to", "family"]).ok().says("content/posts/");
    profile.run(&["build"]).ok().never_says("not sealed");
    profile.commit().ok();
}

#[test]
fn clear_file_never_replaces_a_different_sealed_one() {
    let profile = with_album();
    profile.run(&["seal"]).ok();
    profile.write("content/private.toml", "[friends]\n");
    let before = snapshot(&profile.path("content"));
    for command in ["seal", "unseal", "build"] {
        profile.run(&[command]).failed().says("differ");
    }
    let after = snapshot(&profile.path("content"));
    assert!(before.iter().all(|(name, bytes)| after.get(name) == Some(bytes)));
}

/// The ways in which something private gets into a profile.
const WAYS: usize = 9;

fn plant(profile: &Profile, way: usize, word: &str, group: &str) {
    let front_matter = format!("date: 2024-06-22\naudience: {group}");
    match way {
        0 => drop(profile.run(&["post", word, "--title", word, "--to", group]).ok()),
        1 => profile.write_post(
            &format!("{word}/{word}.md"),
            &format!("{front_matter}\n{word}: {word}"),
            word,
        ),
        2 => {
            let links = format!(
                "slug: {word}\nlink: https://{word}.example\nplace: https://a.example/{word}"
            );
            profile.write_post(&format!("{word}.md"), &format!("{front_matter}\n{links}"), word);
        }
        3 => {
            profile.write_post(
                &format!("{word}.md"),
                &front_matter,
                &format!("[{word}]({word}.pdf)"),
            );
            profile.write(&format!("content/posts/{word}.pdf"), word);
        }
        4 => drop(profile.run(&["reader", "add", word, "--group", group]).ok()),
        5 => {
            profile.run(&["group", "add", word, "--in", group]).ok();
            profile.append(
                "content/private.toml",
                &format!("['{word}']\nabout = \"{word}\"\nfriends = \"https://{word}.example\"\n"),
            );
        }
        6 => {
            profile.reader(word, group);
            profile.run(&["reader", "remove", word]).ok();
        }
        7 => profile.write_post(&format!("{word}.md"), "private: true", word),
        _ => {
            profile.write_post(
                &format!("{word}.md"),
                &format!("{front_matter}\ndraft: true"),
                word,
            );
            profile.write_post(&format!("{word}.md~"), &front_matter, word);
        }
    }
}

/// Every text in `files` that could be `Base64Url`, decoded, beside the files themselves.
fn with_decoded(mut files: BTreeMap<String, Vec<u8>>) -> BTreeMap<String, Vec<u8>> {
    for bytes in files.values_mut() {
        let text = String::from_utf8_lossy(bytes).into_owned();
        let runs = text.split(|letter: char| {
            !letter.is_ascii_alphanumeric() && letter != '-' && letter != '_'
        });
        bytes.extend(runs.filter_map(|run| spxp::base64url::decode(run).ok()).flatten());
    }
    files
}

#[test]
fn no_private_word_reaches_the_site_or_git() {
    let ways = Just((0..WAYS).collect::<Vec<_>>()).prop_shuffle();
    let groups = proptest::collection::vec(prop_oneof![Just("family"), Just("friends")], WAYS);
    for_all(6, &(ways, "zq[a-zäß]{8}", groups), |(ways, marker, groups)| {
        let profile = Profile::new();
        profile.write("content/private.toml", "");
        profile.post("Control", "public");
        for (way, group) in ways.into_iter().zip(groups) {
            plant(&profile, way, &format!("{marker}{way}"), group);
        }
        profile.commit().failed();
        profile.run(&["seal"]).ok();
        profile.commit().ok();
        profile.run(&["build"]).ok();
        for files in [snapshot(&profile.path("site")), snapshot(&profile.shallow_clone().path(""))]
            .map(with_decoded)
        {
            assert_ne!(files_with(&files, "Control"), [""; 0], "the search finds what is there");
            assert_eq!(files_with(&files, &marker), [""; 0]);
        }
    });
}
