//! `post --photo`.

use serde_json::json;

use crate::harness::{Picture, Profile, files_with, has_camera_data, snapshot};

#[test]
fn photo_is_stored_upright_scaled_and_without_its_location() {
    let profile = Profile::new();
    let options = json!({ "size": [20480, 40], "orientation": 6, "camera": true });
    let source = Picture::of(&profile.draw("../IMG 1.JPG", &options));
    let arguments = ["post", "Trip", "--date", "2024-06-22", "--photo", "../IMG 1.JPG"];
    profile.run(&[&arguments[..], &["--alt", "A \"flag\": #1\nat dusk"]].concat()).ok();
    let stored = profile.bytes("content/posts/2024-06-22-trip/1.jpg");
    let seen = Picture::of(&stored);
    assert!(seen.size == [16384, 32] && seen.looks_like(&source) && !has_camera_data(&stored));

    profile.run(&["build"]).ok().never_says("warning");
    let view = profile.view(None);
    assert_eq!(view.posts()[0]["signpost"]["alt"], "A \"flag\": #1\nat dusk");
    assert!(profile.fetch(&view.posts()[0]["full"]) == stored, "it was compressed twice");
}

#[test]
fn kept_original_loses_all_but_its_pixels_and_orientation() {
    let profile = Profile::new();
    for extension in ["jpg", "png", "webp"] {
        let file = format!("../a.{extension}");
        let options = json!({ "size": [2560, 16], "orientation": 8, "camera": true, "p3": true });
        let source = Picture::of(&profile.draw(&file, &options));
        profile
            .run(&["post", extension, "--date", "2024-06-22", "--keep-original", "--photo", &file])
            .ok();
        let stored = profile.bytes(&format!("content/posts/2024-06-22-{extension}/1.{extension}"));
        let seen = Picture::of(&stored);
        assert_eq!((seen.size, seen.quarters), (source.size, source.quarters));
        assert!(seen.exif == ["Orientation"] && !has_camera_data(&stored));
    }
}

#[test]
fn private_album_is_sealed_from_the_start_and_has_a_keyless_address() {
    let profile = Profile::new();
    profile.draw("../mila.jpg", &json!({}));
    profile.draw("../bath.jpg", &json!({ "size": [20, 20] }));
    let posted =
        profile.run(&["post", "--to", "family", "--photo", "../mila.jpg", "../bath.jpg"]).ok();
    let files = snapshot(&profile.path(""));
    assert!(["JFIF\0", "mila.jpg", "1.jpg"].iter().all(|word| files_with(&files, word).is_empty()));

    let view = profile.view(Some(&profile.reader("Gran", "family")));
    let [first, second] = view.posts() else { panic!("not two photos") };
    assert_eq!(Picture::of(&profile.fetch(&second["full"])).size, [20, 20]);
    let [id, createts] =
        [&first["signpost"]["id"], &first["createts"]].map(|member| member.as_str().unwrap());
    assert!(posted.stdout.ends_with(&format!("\nhttps://alice.example/p/#{id}@{createts}\n")));
}

#[test]
fn original_inside_the_repository_gets_a_warning() {
    let profile = Profile::new();
    profile.draw("mila.jpg", &json!({}));
    profile
        .run(&["post", "--to", "family", "--photo", "mila.jpg"])
        .ok()
        .says("is inside the repository");
}

#[test]
fn failed_post_stores_nothing() {
    let profile = Profile::new();
    profile.draw("../a.jpg", &json!({}));
    profile.write("../b.jpg", "Not a photo");
    let before = snapshot(&profile.path("content"));
    for (arguments, reason) in [
        (&["../b.jpg"][..], "b.jpg\" is not a JPEG"),
        (&["../gone.jpg"], "gone.jpg"),
        (&["--alt", "A", "--alt", "B"], "more alt texts"),
        (&["--link", "nowhere"], "not an address"),
    ] {
        for audience in ["public", "family"] {
            let post = ["post", "--to", audience, "--photo", "../a.jpg"];
            profile
                .run(&[&post, arguments].concat())
                .failed()
                .says(reason)
                .says("Nothing was posted");
            assert!(before == snapshot(&profile.path("content")));
        }
    }
}

#[test]
#[cfg(unix)]
fn heic_is_converted_outside_the_repository_or_refused_with_advice() {
    let profile = Profile::new();
    profile.write("../a.heic", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic");
    profile.draw("../converted.jpg", &json!({ "camera": true, "orientation": 6 }));
    let post = ["post", "--photo", "../a.heic"];
    profile.run_with_only(&[], &post).failed().says("a.heic").says("install heif-convert");
    let failing = ("heif-convert", "echo 'No decoder' >&2; exit 1");
    profile
        .run_with_only(&[failing], &post)
        .failed()
        .says("heif-convert cannot convert")
        .says("No decoder");

    let script =
        "for output; do :; done; cp ../converted.jpg \"$output\"; echo \"$output\" >../output";
    // Only sips leaves a picture unrotated, with its orientation in the Exif data.
    for (program, width) in [("sips", "64"), ("heif-convert", "48")] {
        profile.run_with_only(&[(program, script)], &post).ok();
        assert_eq!(profile.view(None).posts()[0]["signpost"]["width"], width);
        let output = std::path::PathBuf::from(profile.read("../output").trim());
        assert!(!output.starts_with(profile.path("")) && !output.exists());
    }
    assert!(!snapshot(&profile.path("content/posts")).values().any(|file| has_camera_data(file)));
}

#[test]
fn text_may_follow_the_photos() {
    let profile = Profile::new();
    profile.draw("../a.jpg", &json!({}));
    let post = |last: &str| profile.run(&["post", "--photo", "../a.jpg", last]);
    post("Beach").failed().says("signpost post \"Beach\" --photo");
    post("Lunch at 12.30").failed().says("put it first");
    post("../my other.jpg").failed().says("other.jpg");
    post("At the beach.").ok();
    assert_eq!(profile.view(None).messages(), ["At the beach."]);
}

/// Runs a command at a terminal, and types its first argument there.
const AT_A_TERMINAL: &str = "
import os, pty, subprocess, sys
ours, theirs = pty.openpty()
os.write(ours, sys.argv[1].encode())
status = subprocess.run(sys.argv[2:], stdin=theirs, stderr=theirs).returncode
os.write(theirs, b'.')
print(os.read(ours, 1 << 16).decode())
sys.exit(status)";

#[test]
#[cfg(unix)]
fn at_a_terminal_photos_are_public_only_after_a_yes() {
    let profile = Profile::new();
    profile.draw("../a.jpg", &json!({}));
    let post = |typed: &str, flags: &[&str]| {
        let mut python = profile.program("python3");
        python.args(["-c", AT_A_TERMINAL, typed, env!("CARGO_BIN_EXE_signpost")]);
        crate::harness::run(python.args(["post", "--photo", "../a.jpg"]).args(flags), "")
    };
    post("\n", &[]).failed().says("anyone on the Internet").says("--to family");
    assert_eq!(profile.json(&["list"]), json!([]));
    post("y\n", &[]).ok().says("for public");
    post("\n", &["--to", "public"]).ok().never_says("[y/N]");
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    post("\n", &[]).ok().says("for family").never_says("[y/N]");
}
