//! Ways in which something private could turn public without the owner having said so.

use crate::harness::{Profile, files_with, run, snapshot};

/// Asserts that "quince" is neither in the site nor in what is committed.
#[track_caller]
fn assert_hidden(profile: &Profile) {
    profile.run(&["build"]).ok();
    assert_eq!(files_with(&snapshot(&profile.path("site")), "quince"), [""; 0]);
    profile.commit().ok();
    assert_eq!(files_with(&snapshot(&profile.shallow_clone().path("")), "quince"), [""; 0]);
}

#[test]
fn sealed_post_is_never_public_by_default() {
    let profile = Profile::new();
    let id = profile.post("Medlar", "family");
    profile.edit(&id, "sed -i.bak /^audience/d").failed().says("names no audience");
    profile.edit(&id, "sed -i.bak 's/^date.*/&\\\naudience: public/'").ok().says("now public");

    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    profile.write_post("2024-06-22-a.md", "", "Quince");
    profile.run(&["seal"]).ok();
    profile.replace("content/profile.toml", "\ndefault_audience = \"family\"", "");
    profile.run(&["build"]).failed().says("2024-06-22-a.md:1 (sealed)");
}

#[test]
fn all_in_the_folder_of_a_private_post_is_private() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-quince/index.md", "audience: family\ncover: cover.jpg", "Text");
    for name in ["cover.jpg", "more/b.jpg", "notes.md"] {
        profile.write(&format!("content/posts/2024-06-22-quince/{name}"), "Quince");
    }
    let content = snapshot(&profile.path("content"));
    profile.git(&["add", "content/posts/2024-06-22-quince/notes.md"]).ok();
    profile.git(&["commit", "-m", "Notes"]).failed().says("notes.md");
    profile.run(&["seal"]).ok();
    assert_hidden(&profile);
    profile.run(&["unseal", "quince"]).ok();
    assert_eq!(profile.read("content/posts/2024-06-22-quince/more/b.jpg"), "Quince");
    profile.run(&["unseal"]).ok();
    assert_eq!(snapshot(&profile.path("content")), content);
}

#[test]
fn hidden_section_hides_its_posts() {
    let profile = Profile::new();
    profile.write_post("diary/deep/2024-06-22-a.md", "", "Text");
    for (front_matter, visible) in [
        ("cascade:\n  draft: true", 0),
        ("cascade:\n  build:\n    render: never", 0),
        ("cascade:\n  audience: family", 0),
        ("audience: family", 0),
        ("draft: true", 0),
        ("title: Diary\nrender: false", 1),
    ] {
        profile.write_post("diary/_index.md", front_matter, "");
        assert_eq!(profile.view(None).posts().len(), visible, "{front_matter}");
    }
}

#[test]
fn post_in_the_wrong_place_stops_the_build() {
    for (path, front_matter) in
        [("posts/Family/2024-06-22-a.md", ""), ("static/a.md", "audience: family")]
    {
        let profile = Profile::new();
        profile.write(&format!("content/{path}"), format!("---\n{front_matter}\n---\nText"));
        profile.run(&["build"]).failed().says(path);
    }
    let profile = Profile::new();
    run(&mut profile.command(&["post"]), "---\npassword: quince\n---\nText")
        .failed()
        .says("front matter");
}

#[test]
fn hook_refuses_private_files_that_a_build_would_not_read() {
    let profile = Profile::new();
    for path in ["Private.toml", "posts/private.toml", "posts/a.txt", "posts/a.mdx"] {
        profile.write(&format!("content/{path}"), "---\naudience: family\n---\n");
        profile.commit().failed().says(path);
        std::fs::remove_file(profile.path(&format!("content/{path}"))).unwrap();
    }
}

#[test]
fn unseal_and_seal_is_no_change_to_git_even_for_media_that_no_post_names() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-a.md", "audience: family", "[Scan](scan.pdf)");
    profile.write("content/posts/scan.pdf", "Quince");
    profile.run(&["seal"]).ok();
    // A name that leads nowhere keeps the file that the post used before.
    profile.edit("a", "sed -i.bak 's/.Scan.*/![Scan](scna.png)/'").ok();
    assert_hidden(&profile);
    profile.run(&["doctor"]).says("no post uses 1 file");

    profile.run(&["unseal"]).ok();
    profile
        .git(&["commit", "--all", "-m", "Only what git knows"])
        .failed()
        .says("drops sealed files");
    profile.commit().failed().says("scan.pdf");
    profile.run(&["seal"]).ok();
    profile.git(&["add", "-A"]).ok();
    assert_eq!(profile.git(&["status", "--porcelain"]).stdout, "");
}
