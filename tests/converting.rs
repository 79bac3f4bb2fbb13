//! `post` with the real ffmpeg and libheif.

use serde_json::json;

use crate::harness::{Picture, Profile, has_camera_data, run, snapshot};

/// Makes two seconds of picture and sound, in the form that `options` and the file's name ask for.
fn film(profile: &Profile, file: &str, options: &str) -> Vec<u8> {
    let mut ffmpeg = profile.program("ffmpeg");
    ffmpeg.args(
        "-v error -f lavfi -i testsrc=d=2:s=64x48 -f lavfi -i sine=d=2 -pix_fmt yuv420p".split(' '),
    );
    ffmpeg.args(["-metadata", "location=+48.1+011.5/", "-metadata", "title=Hidden Lane"]);
    run(ffmpeg.args(options.split_whitespace()).arg(file), "").ok();
    profile.bytes(file)
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn whole_video_is_converted_and_half_a_one_refused() {
    let profile = Profile::new();
    for (file, options) in [
        ("../index-first.mp4", "-movflags +faststart"),
        ("../fragments.mp4", "-movflags frag_keyframe+empty_moov"),
        ("../phone.mov", "-movflags +faststart"),
        ("../screen.mkv", "-c:a aac"),
    ] {
        let whole = film(&profile, file, options);
        profile.run(&["post", "--video", file]).ok().never_says("warning");
        let view = profile.view(None);
        profile.write("../published.mp4", profile.fetch(&view.posts()[0]["media"]));
        assert!(has_camera_data(&whole) && !has_camera_data(&profile.bytes("../published.mp4")));
        assert_eq!(Picture::of(&profile.fetch(&view.posts()[0]["preview"])).size, [64, 48]);
        let count = "-v error -select_streams v -count_frames -show_entries stream=nb_read_frames -of csv=p=0";
        let frames =
            run(profile.program("ffprobe").args(count.split(' ')).arg("../published.mp4"), "");
        assert!(frames.ok().stdout.trim().parse::<u32>().unwrap() >= 50, "{file}");

        let before = snapshot(&profile.path("content"));
        profile.write(file, &whole[..whole.len() * 2 / 3]);
        profile.run(&["post", "--video", file]).failed().says("cut off");
        assert!(before == snapshot(&profile.path("content")));
    }
}

/// Checks that a strong red is one in the published clip and its poster, if its source has this `curve`.
fn assert_red_survives(curve: &str) {
    let profile = Profile::new();
    let ffmpeg = |arguments: &str| {
        run(profile.program("ffmpeg").args(["-v", "error"]).args(arguments.split(' ')), "").ok()
    };
    ffmpeg(&format!(
        "-f lavfi -i color=0xdc1e1e:s=64x48:d=0.2 -c:v libx264 -vf \
         format=gbrp,zscale=tin=bt709:pin=bt709:t={curve}:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv420p \
         -color_primaries bt2020 -color_trc {curve} -colorspace bt2020nc ../hdr.mp4"
    ));
    profile.run(&["post", "--video", "../hdr.mp4"]).ok().never_says("warning");
    let view = profile.view(None);
    profile.write("../published.mp4", profile.fetch(&view.posts()[0]["media"]));
    ffmpeg("-i ../published.mp4 -frames:v 1 ../frame.png");
    for picture in [profile.bytes("../frame.png"), profile.fetch(&view.posts()[0]["preview"])] {
        let [red, green, blue, _] = Picture::of(&picture).quarters[0];
        assert!(red > 205 && green < 42 && blue < 42, "{red}, {green}, {blue}");
    }
}

#[test]
fn strong_red_stays_one_in_an_hlg_clip_and_its_poster() {
    assert_red_survives("arib-std-b67");
}

#[test]
#[ignore = "it runs ffmpeg seven times, as the test of HLG does"]
fn strong_red_stays_one_in_a_pq_clip_and_its_poster() {
    assert_red_survives("smpte2084");
}

#[test]
#[cfg(unix)]
fn heic_gives_its_primary_image_under_either_name_of_the_program() {
    let profile = Profile::new();
    let first =
        Picture::of(&profile.draw("../first.jpg", &json!({ "size": [128, 64], "camera": true })));
    profile.draw("../second.jpg", &json!({ "size": [64, 128] }));
    let encode = |arguments: &[&str]| run(profile.program("heif-enc").args(arguments), "").ok();
    encode(&["-q", "95", "../first.jpg", "-o", "../one.heic"]);
    encode(&["../first.jpg", "../second.jpg", "-o", "../two.heic"]);
    let posted = || Picture::of(&profile.fetch(&profile.view(None).posts()[0]["full"]));
    profile.run(&["post", "--photo", "../one.heic"]).ok();
    assert_eq!(posted().size, first.size);
    profile.run(&["post", "--photo", "../two.heic"]).ok();
    assert_eq!(posted().size, first.size);

    // The box `pitm` names the primary image, and heif-info gives the id of the other.
    let info = run(profile.program("heif-info").arg("../two.heic"), "").ok().stdout;
    let line = info.lines().rfind(|line| line.starts_with("image: ")).unwrap();
    let id: u16 = line.split(['=', ')']).nth(1).unwrap().parse().unwrap();
    let mut file = profile.bytes("../two.heic");
    let at = file.windows(4).position(|kind| kind == b"pitm").unwrap() + 8;
    file[at..at + 2].copy_from_slice(&id.to_be_bytes());
    profile.write("../two.heic", file);
    let path = std::env::var("PATH").unwrap();
    let decode =
        format!("PATH='{path}'; exec \"$(command -v heif-dec || command -v heif-convert)\" \"$@\"");
    let describe = format!("PATH='{path}' exec heif-info \"$@\"");
    for name in ["heif-dec", "heif-convert"] {
        let programs = [(name, decode.as_str()), ("heif-info", &describe)];
        profile.run_with_only(&programs, &["post", "--photo", "../two.heic"]).ok();
        assert_eq!(posted().size, [64, 128]);
    }
    assert!(!snapshot(&profile.path("content/posts")).values().any(|file| has_camera_data(file)));
}
