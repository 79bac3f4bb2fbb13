//! A staged file is judged by what it holds.

use crate::harness::Profile;

const POST: &str = "---\ndate: 2024-06-22\naudience: family\n---\nMila took her first steps.\n";
const PRIVATE: &str = "[family]\nemail = \"quince@a.example\"\n";

#[track_caller]
fn assert_refused(profile: &Profile, path: &str, bytes: impl AsRef<[u8]>) {
    profile.write(path, bytes);
    profile.commit().failed().says(path).says("in the clear");
    profile.git(&["rm", "--force", "--", path]).ok();
}

#[test]
fn copy_is_refused_under_any_name_with_or_without_the_secret() {
    let profile = Profile::new();
    profile.commit().ok();
    let clone = profile.shallow_clone();
    clone.run(&["scaffold", "--hook"]).ok();
    for profile in [&profile, &clone] {
        for path in [
            ".history/content/posts/s_20240622.md",
            ".trash/s.md",
            "s.md",
            "content/s.old",
            "content/posts/s.md copy",
            "content/posts/s.md___jb_tmp___",
            "content/.goutputstream-AB12CD",
            "content/sealed/s.age",
            "content/keyring/s",
        ] {
            assert_refused(profile, path, POST);
        }
        assert_refused(profile, ".goutputstream-AB12CD", PRIVATE);
        assert_refused(profile, "half", &PRIVATE[..PRIVATE.len() - 5]);
        assert_refused(profile, "content/.private.toml.kate-swp", "");
        assert_refused(profile, "a", b"\0\0\0\x12Kate Swap File 2.0\0SI\0\0\0\x01ME");
        assert_refused(profile, "b", [b"\0\x01", POST.as_bytes()].concat());
        assert_refused(
            profile,
            "c",
            POST.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        );
        assert_refused(profile, "d", POST.replace("family", "famly"));
        assert_refused(profile, "d", POST.replace("audience", "audiance"));
        assert_refused(profile, "e", POST.replace("family\n---", "family"));
        assert_refused(profile, "f", "+++\nprivate = true\n+++\nText");
    }
}

#[test]
fn words_and_photos_of_a_sealed_post_are_known_without_front_matter() {
    let profile = Profile::new();
    profile.write("content/private.toml", PRIVATE);
    profile.write("content/posts/a.md", format!("{POST}[Scan](scan.pdf)"));
    profile.write("content/posts/scan.pdf", vec![7; 5 << 20]);
    profile.run(&["seal"]).ok();
    assert_refused(&profile, "notes.json", "{\"undo\": [\"Mila took her first steps.\"]}");
    assert_refused(&profile, "journal", "\0\x1aemail = \"quince@a.example\"\0");
    assert_refused(&profile, ".trash/scan.pdf", vec![7; 5 << 20]);
    profile.run(&["unseal"]).ok();
    for name in ["posts/a.md", "posts/scan.pdf", "private.toml"] {
        std::fs::remove_file(profile.path(&format!("content/{name}"))).unwrap();
    }
    assert_refused(&profile, ".trash/scan.pdf", vec![7; 5 << 20]);
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    assert_refused(
        &profile,
        ".trash/gone.md",
        "---\ndate: 2024-06-23\n---\nA post that is no more",
    );
}

#[test]
fn ordinary_files_pass() {
    let profile = Profile::new();
    profile
        .write("content/posts/a.md", format!("{POST}Love from all of us, Alice\n[Map](map.pdf)"));
    profile.write_post("2024-06-23-b.md", "", "Love from all of us, Alice\n[Map](map.pdf)");
    profile.run(&["seal"]).ok();
    std::fs::remove_file(profile.path("site/.gitignore")).unwrap();
    for (path, text) in [
        ("README.md", "Start a post like this:\n\n```\n---\naudience: family\n---\n```\n"),
        ("docs/private/guide.md", "---\ntitle: Guide\naudience: developers\n---\nText"),
        ("package.json", "{\n  \"private\": true\n}\n"),
        (".github/other.yml", "---\non: push\nwith:\n  audience: family\n"),
        ("Cargo.toml", "[package]\nname = \"family\"\n"),
        (".history/b.md", "---\naudience: public\n---\nLove from all of us, Alice\n"),
        ("content/friends.toml", "friends = [\"https://bob.example/spxp.json\"]\n"),
        ("content/posts/map.pdf", "A map"),
    ] {
        profile.write(path, text);
    }
    profile.run(&["build"]).ok();
    profile.commit().ok();
}

#[test]
fn doctor_warns_of_private_text_in_a_stash() {
    let profile = Profile::new();
    profile.post("Quince", "family");
    profile.commit().ok();
    profile.write("notes", "Plum");
    profile.git(&["stash", "--include-untracked"]).ok();
    profile.run(&["doctor"]).never_says("stash");
    profile.run(&["unseal"]).ok();
    profile.git(&["stash", "--include-untracked"]).ok();
    profile.write("s.md", POST);
    profile.git(&["add", "s.md"]).ok();
    profile.git(&["stash"]).ok();
    profile.run(&["doctor"]).says("in the clear in stash@{0}, stash@{1}\n");
}
