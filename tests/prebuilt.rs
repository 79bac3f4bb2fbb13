//! `deploy --prebuilt` takes a site only if no source has changed since it was built.

use serde_json::json;

use crate::harness::{Outcome, Profile};

type Change = fn(&Profile);

const CHANGES: [(&str, Change); 13] = [
    ("a replaced photo", |profile| {
        drop(profile.draw("content/posts/open.jpg", &json!({ "size": [9, 9] })))
    }),
    ("a replaced sealed photo", |profile| {
        profile.run(&["unseal"]).ok();
        profile.draw("content/posts/quiet.jpg", &json!({ "size": [9, 9] }));
        profile.run(&["seal"]).ok();
    }),
    ("a replaced attachment", |profile| profile.write("content/posts/menu.txt", "Soup\n")),
    ("a picture that was missing", |profile| {
        drop(profile.draw("content/posts/late.jpg", &json!({})))
    }),
    ("a changed static file", |profile| profile.write("content/static/a.txt", "b\n")),
    ("a deleted static file", |profile| {
        std::fs::remove_file(profile.path("content/static/a.txt")).unwrap()
    }),
    ("a new hidden static file", |profile| profile.write("content/static/.well-known/a", "")),
    ("a new style", |profile| profile.write("content/theme/style.css", "a {}\n")),
    ("a hidden section", |profile| profile.write_post("_index.md", "title: Posts", "")),
    ("a new name", |profile| profile.replace("content/profile.toml", "Alice", "Alicia")),
    ("a post made private", |profile| drop(profile.edit("plum", "sed -i s/public/family/").ok())),
    ("a deleted sealed post", |profile| drop(profile.run(&["delete", "quiet"]).ok())),
    ("a deleted post", |profile| drop(profile.run(&["delete", "open"]).ok())),
];

fn furnished() -> Profile {
    let profile = Profile::new();
    profile.draw("content/posts/open.jpg", &json!({}));
    profile.draw("content/posts/quiet.jpg", &json!({ "size": [20, 20] }));
    profile.write("content/posts/menu.txt", "Jam\n");
    profile.write("content/static/a.txt", "a\n");
    profile.write_post(
        "2024-06-22-open.md",
        "photos: [open.jpg]",
        "[Menu](menu.txt) ![](late.jpg)",
    );
    profile.write_post("2024-06-23-quiet.md", "audience: family\nphotos: [quiet.jpg]", "Text");
    profile.post("Plum", "public");
    profile.run(&["seal"]).ok();
    // Git ignores this folder, so a clone lacks it.
    profile.write(".gitignore", "originals/\n");
    profile.write("content/posts/originals/open.jpg", "Large");
    profile
}

fn deploy(profile: &Profile) -> Outcome {
    profile.run(&["deploy", "--prebuilt", "--dry-run", "--skip-live-check"])
}

fn takes_only_a_fresh_site(profile: &Profile, deploy: impl Fn() -> Outcome) {
    for (name, change) in CHANGES {
        profile.run(&["build"]).ok();
        deploy().ok();
        change(profile);
        assert!(deploy().stderr.contains("not built from this"), "it takes {name}");
    }
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn site_in_git_is_taken_only_while_it_is_fresh() {
    let profile = furnished();
    std::fs::remove_file(profile.path("site/.gitignore")).unwrap();
    takes_only_a_fresh_site(&profile, || {
        profile.commit().ok();
        deploy(&profile.shallow_clone())
    });
}

#[test]
fn site_that_git_ignores_is_taken_only_while_it_is_fresh_and_only_here() {
    let profile = furnished();
    takes_only_a_fresh_site(&profile, || deploy(&profile));
    let older_posts = profile.read("site/spxp/posts.json");
    profile.run(&["build"]).ok();
    profile.write("site/spxp/posts.json", older_posts);
    deploy(&profile).failed().says("not built from this");
    std::fs::remove_file(profile.path("site/.gitignore")).unwrap();
    profile.commit().ok();
    deploy(&profile.shallow_clone()).failed().says("delete site/.gitignore first");
}
