//! Videos, in `build` and in `post`.

use serde_json::json;

use crate::harness::{Picture, Profile, has_camera_data, snapshot};

pub(crate) const CLIP: &[u8] = include_bytes!("fixtures/clip.mp4");

fn position(bytes: &[u8], mark: [u8; 4]) -> usize {
    bytes.windows(4).position(|found| found == mark).unwrap()
}

/// The clip as a MOV file.
fn mov() -> Vec<u8> {
    [&CLIP[..8], b"qt  ", &CLIP[12..]].concat()
}

#[test]
fn video_has_a_poster_its_index_first_and_no_location() {
    let profile = Profile::new();
    profile.write("content/posts/a.mp4", CLIP);
    profile.draw("content/posts/a.jpg", &json!({ "size": [30, 40] }));
    profile.write_post("2024-06-23-a.md", "video: {file: a.mp4, poster: a.jpg, alt: Bars}", "");
    profile.write_post("2024-06-22-b.md", "audience: family\nvideo: a.mp4", "");
    profile.run(&["build"]).ok().says("\"a.mp4\" still tells where");
    let view = profile.view(Some(&profile.reader("Gran", "family")));
    let [public, private] = view.posts() else { panic!("not two posts") };
    assert!(has_camera_data(CLIP) && position(CLIP, *b"moov") > position(CLIP, *b"mdat"));
    for (post, poster_size) in [(public, [30, 40]), (private, [48, 64])] {
        let video = profile.fetch(&post["media"]);
        assert!(
            !has_camera_data(&video) && position(&video, *b"moov") < position(&video, *b"mdat")
        );
        assert_eq!([&post["signpost"]["width"], &post["signpost"]["height"]], ["48", "64"]);
        assert_eq!(Picture::of(&profile.fetch(&post["preview"])).size, poster_size);
    }
    assert!(public["media"].as_str().unwrap().starts_with("https://alice.example/media/video/"));
    assert_eq!(
        [&public["signpost"]["alt"], &private["signpost"]["mediaType"]],
        ["Bars", "video/mp4"]
    );
    assert!(private["media"]["k"].is_string() && private["preview"]["k"].is_string());
}

#[test]
fn build_refuses_what_is_not_a_whole_mp4() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-a.md", "video: a.mp4", "");
    for (bytes, advice) in [(&mov()[..], "post --video"), (&CLIP[..CLIP.len() - 9], "cut off")] {
        profile.write("content/posts/a.mp4", bytes);
        profile.run(&["build"]).failed().says("\"a.mp4\"").says(advice).says("a.md:2");
    }
}

#[test]
#[cfg(unix)]
fn without_ffmpeg_post_takes_mp4_and_says_what_mov_needs() {
    let profile = Profile::new();
    profile.write("../a.mp4", CLIP);
    profile.write("../a.mov", mov());
    profile.run_with_only(&[], &["post", "--video", "../a.mov"]).failed().says("Install ffmpeg");
    let post = ["post", "A", "--date", "2024-06-22", "--video", "../a.mp4"];
    profile.run_with_only(&[], &post).ok().says("has no poster");
    assert!(!has_camera_data(&profile.bytes("content/posts/2024-06-22-a/video.mp4")));
    profile.run(&["build"]).ok().never_says("warning");
}

#[test]
#[cfg(unix)]
fn ffmpeg_converts_and_takes_the_poster_but_is_not_trusted_with_the_location() {
    let profile = Profile::new();
    profile.write("../a.mov", mov());
    profile.write("../converted.mp4", CLIP);
    profile.draw("../converted.jpg", &json!({ "size": [30, 40], "camera": true }));
    let script = "for output; do :; done; cp \"../converted.${output##*.}\" \"${output#file:}\"";
    profile.run_with_only(&[("ffmpeg", script)], &["post", "--video", "../a.mov"]).ok();
    assert!(!snapshot(&profile.path("content/posts")).values().any(|file| has_camera_data(file)));
    let view = profile.view(None);
    assert_eq!(Picture::of(&profile.fetch(&view.posts()[0]["preview"])).size, [30, 40]);
}
