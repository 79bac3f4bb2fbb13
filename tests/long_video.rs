//! Long videos, from `post` to `delete`. `browser/video.test.js` plays them.

use std::fs;

use hosting::playlist::Playlist;
use serde_json::{Value, json};

use crate::harness::{Profile, checkout, copy, has_camera_data, run, snapshot};

pub(crate) const LONG: &[u8] = include_bytes!("fixtures/long.mp4");

fn playlist_of(profile: &Profile, post: &Value) -> Playlist {
    Playlist::parse(&profile.fetch(&post["signpost"]["video"])).unwrap()
}

/// The chunks of the video in `post`, as one file.
fn joined(profile: &Profile, post: &Value) -> Vec<u8> {
    let chunks = playlist_of(profile, post).chunks;
    chunks.iter().flat_map(|chunk| profile.fetch(&json!(chunk.file))).collect()
}

fn ffmpeg(profile: &Profile, arguments: &str) -> String {
    run(profile.program("ffmpeg").args(["-v", "error"]).args(arguments.split(' ')), "").ok().stdout
}

/// A hash of all the pictures that ffmpeg decodes from `file`, once they are upright.
fn pictures(profile: &Profile, file: &str) -> String {
    ffmpeg(profile, &format!("-i {file} -an -fps_mode passthrough -f md5 -"))
}

#[test]
fn private_one_is_sealed_published_checked_exported_and_deleted_with_all_its_chunks() {
    let profile = Profile::new();
    let gran = profile.reader("Gran", "family");
    profile.write("../long.mp4", LONG);
    let post = ["post", "Recital", "--date", "2024-06-22", "--to", "family"];
    profile.run(&[&post[..], &["--video", "../long.mp4"]].concat()).ok().never_says("warning");
    assert_eq!(snapshot(&profile.path("content/sealed/media")).len(), 8);
    profile.commit().ok();

    let post = profile.view(Some(&gran)).posts()[0].clone();
    assert!(post["type"] == "photo" && post["small"]["k"].is_string());
    assert!(post["message"].as_str().unwrap().starts_with("Recital\n\nhttps://alice.example/p/#"));
    let video = joined(&profile, &post);
    profile.write("../joined.mp4", &video);
    assert!(has_camera_data(LONG) && !has_camera_data(&video));
    assert_eq!(pictures(&profile, "../joined.mp4"), pictures(&profile, "../long.mp4"));

    let verify = ["verify", "site", "--media", "--reader", &gran];
    profile.run(&verify).ok();
    let last = playlist_of(&profile, &post).chunks.pop().unwrap();
    fs::remove_file(profile.path(&last.file.uri().replace("https://alice.example", "site")))
        .unwrap();
    profile.run(&verify).failed().says("chunk 5 of its video");

    for command in ["unseal", "seal", "key rotate --skip-live-check", "export ../out"] {
        profile.run(&command.split(' ').collect::<Vec<_>>()).ok();
    }
    assert!(profile.bytes("../out/posts/2024-06-22-recital/2024-06-22-recital-01.mp4") == video);
    assert_eq!(snapshot(&profile.outside("out/other")).len(), 1);
    let id = profile.json(&["list"])[0]["id"].take();
    profile.run(&["delete", id.as_str().unwrap()]).ok();
    assert!(!profile.path("content/sealed/media").exists());
}

#[test]
fn version_1_of_a_playlist_builds_unless_a_chunk_is_swapped_or_missing() {
    let profile = Profile::new();
    copy(&checkout().join("tests/fixtures/v1-video"), &profile.path("content/posts"));
    profile.write_post("2024-06-22-a.md", "video: film.m3u8", "");
    let post = profile.view(None).posts()[0].clone();
    assert_eq!(post["message"], "https://alice.example/2024/06/22/a/");
    let stored = (0..6).flat_map(|place| profile.bytes(&format!("content/posts/film/{place}.m4s")));
    assert!(joined(&profile, &post) == stored.collect::<Vec<_>>());
    let element = format!("<video class=\"u-video\" src={}", post["signpost"]["video"]);
    assert!(profile.read("site/2024/06/22/a/index.html").contains(&element));

    profile.write("content/posts/film/2.m4s", profile.bytes("content/posts/film/3.m4s"));
    profile.run(&["build"]).failed().says("film/2.m4s").says("not what its playlist says");
    fs::remove_file(profile.path("content/posts/film/2.m4s")).unwrap();
    profile.run(&["build"]).failed().says("film/2.m4s, a chunk of this video, is missing");
}

#[test]
#[ignore = "it handles 30 MB several times; `scripts/test --long` runs it"]
fn large_one_passes_no_limit_for_a_file_whether_it_is_posted_or_added_by_hand() {
    let profile = Profile::new();
    let gran = profile.reader("Gran", "family");
    let noise = "-f lavfi -i testsrc2=s=320x180:d=2,noise=alls=99:allf=t -pix_fmt yuv420p";
    ffmpeg(&profile, &format!("{noise} -preset ultrafast -qp 10 ../clip.mp4"));
    ffmpeg(&profile, "-stream_loop -1 -i ../clip.mp4 -c copy -fs 28M ../large.mp4");
    let largest_in = |folder| snapshot(&profile.path(folder)).values().map(Vec::len).max().unwrap();
    profile.run(&["post", "--to", "public", "--keep-original", "--video", "../large.mp4"]).ok();
    assert!(largest_in("content") < 9 << 20);

    profile.write("content/posts/large.mp4", profile.bytes("../large.mp4"));
    profile.write_post("2024-06-22-a.md", "audience: family\nvideo: large.mp4", "");
    profile.run(&["seal"]).ok();
    let view = profile.view(Some(&gran));
    assert!(largest_in("site") < 9 << 20);
    assert!(joined(&profile, &view.posts()[0]) == joined(&profile, &view.posts()[1]));

    profile
        .write("content/posts/padded.mp4", [LONG, b"\0\0\0\0free", &vec![0; 100 << 20]].concat());
    profile.write_post("2024-06-23-b.md", "video: padded.mp4", "");
    profile.run(&["build"]).ok().says("git hosts take").says("still tells where");
}

#[test]
#[ignore = "it converts two minutes of HEVC; `scripts/test --long` runs it"]
fn phones_recording_is_converted_upright_and_half_of_it_refused() {
    let profile = Profile::new();
    profile.write("../long.mp4", LONG);
    let as_hevc = "-c:v libx265 -x265-params log-level=none -tag:v hvc1 -c:a copy";
    ffmpeg(
        &profile,
        &format!("-noautorotate -i ../long.mp4 {as_hevc} -movflags +faststart ../a.mov"),
    );
    profile.run(&["post", "--video", "../a.mov"]).ok().never_says("warning");
    let post = profile.view(None).posts()[0].clone();
    let Playlist { codecs, width, height, chunks } = playlist_of(&profile, &post);
    assert!(codecs.starts_with("avc1") && codecs.ends_with("mp4a.40.2"), "{codecs}");
    let seconds = chunks.iter().map(|chunk| chunk.millis).sum::<u64>() / 1000;
    assert_eq!((width, height, seconds), (16, 32, 130));
    assert!(!has_camera_data(&joined(&profile, &post)));

    let before = snapshot(&profile.path("content"));
    let whole = profile.bytes("../a.mov");
    profile.write("../a.mov", &whole[..whole.len() - 2000]);
    profile.run(&["post", "--video", "../a.mov"]).failed().says("cut off");
    assert!(before == snapshot(&profile.path("content")));
}
