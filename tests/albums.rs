//! A folder of photos and clips, from `post` through `edit` to what a reader gets.

use serde_json::{Value, json};

use crate::harness::{Profile, files_with, has_camera_data, snapshot};
use crate::video::CLIP;

#[test]
#[cfg(unix)]
fn folder_becomes_one_album_that_edit_changes_without_an_editor() {
    let profile = Profile::new();
    profile.write("../trip/b.mp4", CLIP);
    profile.write("../trip/harbour.mp4", CLIP);
    profile.write("../trip/notes.txt", "");
    let late = json!({ "taken": "2024:06:23 09:00:00", "caption": "Dunes" });
    let early = json!({ "taken": "2024:06:22 18:00:00", "caption": "SONY DSC" });
    profile.draw("../trip/a.jpg", &json!({ "size": [20, 8], "camera": true, "tags": late }));
    profile.draw("../trip/b.jpg", &json!({ "size": [10, 8], "tags": early }));
    let post = ["post", "Trip", "--photo", "../trip", "--json"];
    let posted = profile.run_with_only(&[], &post).ok().says("notes.txt").json();
    let reasons: Vec<_> =
        posted["skipped"].as_array().unwrap().iter().map(|file| &file["reason"]).collect();
    assert_eq!(reasons, ["live_photo", "not_media"]);
    assert_eq!(posted["day"], "2024-06-22");

    let parts = |link: Option<&str>| -> Vec<Value> {
        let describe = |post: &Value| {
            json!([post["type"], post["signpost"]["width"], post["signpost"]["alt"]])
        };
        profile.view(link).posts().iter().map(describe).collect()
    };
    let [first, second, clip] = [
        json!(["photo", "10", null]),
        json!(["photo", "20", "Dunes"]),
        json!(["video", "48", null]),
    ];
    // The clip is the oldest, but only a photo dates the post.
    assert_eq!(parts(None), [clip.clone(), first.clone(), second]);
    let feed = profile.read("site/feed.xml");
    assert!(feed.contains("Dunes") && feed.contains("media/video/"));
    assert!(!snapshot(&profile.path("content")).values().any(|file| has_camera_data(file)));

    let edit =
        ["edit", "Trip", "--to", "family", "--add-photo", "../trip/a.jpg", "--alt", "Marram"];
    profile.run(&edit).ok().says("for family");
    profile.run(&["edit", "Trip", "--remove-photo", "3"]).ok().says("deleted");
    let gran = profile.reader("Gran", "family");
    assert_eq!(parts(Some(&gran)), [clip, first, json!(["photo", "20", "Marram"])]);
    let files = snapshot(&profile.path(""));
    assert!(["JFIF\0", "Marram", "Dunes"].iter().all(|word| files_with(&files, word).is_empty()));
}
