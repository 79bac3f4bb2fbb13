//! `signpost import`, from an export to what readers and strangers get.

use serde_json::json;

use crate::harness::{Profile, files_with, has_camera_data, snapshot};
use crate::video::CLIP;

#[test]
fn takeout_in_two_parts_reaches_the_family_and_leaves_nothing_in_the_clear() {
    let profile = Profile::new();
    let link = profile.reader("Gran", "family");
    profile.draw("../one/Takeout/Quince/a.jpg", &json!({ "camera": true }));
    profile.write("../one/Takeout/Quince/b.mp4", CLIP);
    profile.write("../two/Takeout/Quince/metadata.json", r#"{"title": "Quince harvest"}"#);
    for name in ["a.jpg", "b.mp4"] {
        let sidecar = json!({ "title": name, "photoTakenTime": { "timestamp": "1719050000" } });
        profile.write(&format!("../two/Takeout/Quince/{name}.json"), sidecar.to_string());
    }
    let before = snapshot(&profile.path("content"));
    profile.run(&["import", "../one", "../two"]).failed().says("--to");
    let import = ["import", "../one", "../two", "--to", "family"];
    profile.run(&[&import[..], &["--dry-run"]].concat()).ok().says("1 post, 1 picture, 1 clip");
    assert!(before == snapshot(&profile.path("content")));

    assert_eq!(profile.json(&import)["private"], 1);
    assert_eq!(profile.json(&import)["already_imported"], 1);
    assert!(profile.view(None).posts().is_empty());
    let view = profile.view(Some(&link));
    let types: Vec<_> = view.posts().iter().map(|post| post["type"].clone()).collect();
    assert_eq!(types, ["photo", "video"]);
    let files = snapshot(&profile.path(""));
    assert_eq!(files_with(&files, "quince"), [""; 0]);
    profile.commit().ok();

    profile.run(&["key", "rotate", "--skip-live-check"]).ok();
    profile.run(&["delete", "Quince harvest"]).ok();
    assert_eq!(profile.json(&import)["posts"], 0);
}

#[test]
fn site_keeps_its_addresses_and_its_pictures_lose_their_location() {
    let profile = Profile::new();
    profile.write("../blog/_config.yml", "permalink: /blog/:title/");
    profile
        .write("../blog/_posts/2024-06-22-plum.md", "![A plum]({{ '/img/a.jpg' | relative_url }})");
    profile.draw("../blog/img/a.jpg", &json!({ "camera": true }));
    profile.run(&["import", "../blog"]).ok().says("1 for everyone");
    profile.run(&["build"]).ok().never_says("warning");
    assert!(profile.read("site/2024/06/22/plum/index.html").contains("alt=\"A plum\""));
    assert!(profile.read("site/blog/plum/index.html").contains("2024/06/22/plum/"));
    assert!(!has_camera_data(&profile.bytes("site/img/a.jpg")));
}
