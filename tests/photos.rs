//! What becomes of a picture's pixels, and of all else in its file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use crate::harness::{Picture, Profile, has_camera_data, run, snapshot};

/// Publishes an album of `pictures`. Returns each one's source, small size and full size.
fn publish(audience: &str, pictures: &[(&str, Value)]) -> Vec<[Vec<u8>; 3]> {
    let profile = Profile::new();
    let names: Vec<_> = pictures.iter().map(|(name, _)| *name).collect();
    profile.write_post("2024-06-22-a.md", &format!("audience: {audience}\nphotos: {names:?}"), "");
    let draw = |(name, options): &(_, _)| profile.draw(&format!("content/posts/{name}"), options);
    let sources: Vec<_> = pictures.iter().map(draw).collect();
    let view = profile.view(Some(&profile.reader("Gran", "family")));
    assert_eq!(view.posts().len(), pictures.len());
    let files = |(source, post): (_, &Value)| {
        [source, profile.fetch(&post["small"]), profile.fetch(&post["full"])]
    };
    sources.into_iter().zip(view.posts()).map(files).collect()
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn photo_is_turned_and_then_resized() {
    let names: Vec<_> = (1..=8).map(|orientation| format!("{orientation}.jpg")).collect();
    let options =
        (1..).map(|orientation| json!({ "size": [2100, 750], "orientation": orientation }));
    let pictures: Vec<_> = names.iter().map(String::as_str).zip(options).collect();
    for files in publish("public", &pictures) {
        let [source, small, full] = files.map(|bytes| Picture::of(&bytes));
        assert_eq!([small.size, full.size], [[960, 343], [2048, 731]]);
        assert!(small.looks_like(&source) && full.looks_like(&source), "{source:?} {full:?}");
        assert!(small.exif.is_empty() && full.exif.is_empty());
    }
}

#[test]
fn no_size_has_a_location_or_camera_data() {
    let mut pictures = Vec::new();
    for (names, options) in [
        (["a.jpg", "a.png", "a.webp", "a.gif"], json!({ "camera": true })),
        (["b.jpg", "b.png", "b.webp", "b.gif"], json!({ "camera": true, "size": [4000, 32] })),
    ] {
        pictures.extend(names.map(|name| (name, options.clone())));
    }
    pictures.extend(
        ["c.png", "c.webp", "c.gif"].map(|name| (name, json!({ "camera": true, "frames": 3 }))),
    );
    for audience in ["public", "family"] {
        for [source, small, full] in publish(audience, &pictures) {
            assert!(has_camera_data(&source));
            assert!(!has_camera_data(&small) && !has_camera_data(&full));
            let [source, full] = [source, full].map(|bytes| Picture::of(&bytes));
            assert!(full.exif.is_empty() && full.looks_like(&source), "{source:?} {full:?}");
            assert_eq!(full.frames, source.frames);
        }
    }
}

#[test]
#[ignore = "it takes long; `scripts/test --long` runs it"]
fn colours_survive_every_kind_of_file() {
    let wide = [4000, 32];
    let pictures = [
        ("plain.jpg", json!({})),
        ("p3.jpg", json!({ "size": wide, "p3": true })),
        ("p3.png", json!({ "size": wide, "p3": true })),
        ("p3.webp", json!({ "p3": true, "orientation": 6 })),
        ("p3-small.jpg", json!({ "p3": true })),
        ("gray.jpg", json!({ "size": wide, "mode": "L" })),
        ("rgb.jpg", json!({ "size": wide, "keep_rgb": true })),
        ("alpha.png", json!({ "size": wide, "mode": "RGBA", "orientation": 3 })),
        ("alpha.webp", json!({ "mode": "RGBA", "lossless": true })),
        ("restarts.jpg", json!({ "size": wide, "progressive": true, "restart_marker_blocks": 7 })),
        (
            "halved.jpg",
            json!({ "size": [4301, 1451], "progressive": true, "restart_marker_rows": 1 }),
        ),
    ];
    let seen: Vec<_> = publish("public", &pictures)
        .into_iter()
        .map(|sizes| sizes.map(|bytes| Picture::of(&bytes)))
        .collect();
    assert!(!seen[1][0].looks_like(&seen[0][0]), "the P3 profile makes no difference");
    for ([source, small, full], (name, _)) in seen.iter().zip(pictures) {
        assert!(small.looks_like(source) && full.looks_like(source), "{name}: {source:?} {full:?}");
        assert_eq!(full.format == "PNG", source.format == "PNG" || name.starts_with("alpha"));
    }
}

#[test]
fn picture_that_cannot_be_shown_rightly_is_refused_by_name() {
    let profile = Profile::new();
    let cmyk = profile.draw("../cmyk.jpg", &json!({ "mode": "CMYK" }));
    let mut ycck = cmyk.clone();
    ycck[cmyk.windows(5).position(|bytes| bytes == b"Adobe").unwrap() + 11] = 2;
    let mut cases = vec![
        (cmyk, "in sRGB"),
        (ycck, "in sRGB"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic".into(), "signpost post --photo"),
        (b"version https://git-lfs.github.com/spec/v1\n".into(), "git lfs pull"),
        (b"<html>404</html>".into(), "is not a JPEG"),
        (Vec::new(), "is not a JPEG"),
    ];
    for name in ["../a.jpg", "../a.png", "../a.webp", "../a.gif"] {
        let whole = profile.draw(name, &json!({}));
        cases.push((whole[..whole.len() - 20].into(), "cannot be read"));
    }
    profile.write_post("2024-06-22-a.md", "photos: [bad.jpg]", "");
    profile.write_post("2024-06-23-b.md", "", "![B](bad.jpg)");
    for (bytes, advice) in cases {
        profile.write("content/posts/bad.jpg", bytes);
        profile
            .run(&["build"])
            .failed()
            .says("\"bad.jpg\"")
            .says(advice)
            .says("a.md:2")
            .says("b.md:4");
    }
    assert!(!profile.path("site/media").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn picture_past_the_limit_is_refused_without_the_memory() {
    let profile = Profile::new();
    let mut jpeg = profile.draw("../a.jpg", &json!({ "progressive": true }));
    let frame = jpeg.windows(2).position(|bytes| bytes == b"\xff\xc2").unwrap();
    jpeg[frame + 5..frame + 9].fill(0xf0);
    let mut gif = profile.draw("../a.gif", &json!({}));
    gif[6..10].fill(0xf0);
    let png = profile.draw("../a.png", &json!({ "size": [2, 2] }));
    // 20,001 by 10,000 pixels of 16-bit RGBA, and the checksum of that.
    let header = b"\0\0\x4e\x21\0\0\x27\x10\x10\x06\0\0\0\x46\x76\xff\xdf";
    let png = [&png[..16], header, &png[33..]].concat();
    profile.write_post("2024-06-22-a.md", "photos: [huge]", "");
    for bytes in [jpeg, gif, png] {
        profile.write("content/posts/huge", bytes);
        let mut build = profile.program("sh");
        build.args(["-c", "ulimit -d 200000 && exec \"$0\" build", env!("CARGO_BIN_EXE_signpost")]);
        run(build.env("RAYON_NUM_THREADS", "2"), "")
            .failed()
            .says("\"huge\"")
            .says("200 megapixels");
    }
}

#[test]
fn drawing_is_published_only_as_an_image_of_itself() {
    let profile = Profile::new();
    let drawing = "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 40 30' onload='a()'><script>b()</script></svg>";
    profile.write("content/posts/a.svg", drawing);
    profile.write_post("2024-06-22-a.md", "", "[![A](a.svg)](./a.svg)");
    assert_eq!(profile.view(None).each("type"), ["text"]);
    let published: Vec<_> = snapshot(&profile.path("site/media")).into_values().collect();
    let [published] = &published[..] else { panic!("{} files", published.len()) };
    let published = String::from_utf8_lossy(published);
    let (before, rest) = published.split_once("data:image/svg+xml;base64,").unwrap();
    assert!(before.ends_with("viewBox=\"0 0 40 30\"><image width=\"40\" height=\"30\" href=\""));
    let (inner, after) = rest.split_once('"').unwrap();
    assert_eq!((STANDARD.decode(inner).unwrap(), after), (drawing.into(), "/></svg>\n"));

    let photo = STANDARD.encode(profile.draw("../a.jpg", &json!({ "camera": true })));
    profile.write(
        "content/posts/a.svg",
        format!("<svg><image href='data:image/jpeg;base64,{photo}'/></svg>"),
    );
    profile.run(&["build"]).failed().says("tells where it was taken");
}

#[test]
fn source_with_a_location_gets_a_warning_unless_it_is_sealed() {
    let profile = Profile::new();
    profile.draw("content/posts/a.jpg", &json!({ "camera": true }));
    profile.write_post("2024-06-22-a.md", "audience: family\nphotos: a.jpg", "");
    for _ in ["fresh", "cached"] {
        profile.run(&["build"]).ok().says("\"a.jpg\" still tells where").says("a.md:3");
    }
    profile.run(&["seal"]).ok();
    profile.run(&["build"]).ok().never_says("tells where");
    profile.draw("content/static/b.png", &json!({ "camera": true }));
    profile.run(&["build"]).ok().says("with its location").says("content/static/b.png");
}
