//! What `build` writes, and what it leaves alone.

use std::collections::BTreeSet;

use serde_json::json;

use crate::harness::{Profile, files_with, run, snapshot};

#[test]
fn second_build_rewrites_no_file() {
    let profile = Profile::new();
    profile.reader("Gran", "family");
    profile.run(&["post", "Both", "--to", "family", "--to", "friends"]).ok();
    profile.write("content/static/a.txt", "a");
    let times = || {
        let files = walkdir::WalkDir::new(profile.path("site")).sort_by_file_name().into_iter();
        files
            .map(|entry| entry.unwrap().metadata().unwrap().modified().unwrap())
            .collect::<Vec<_>>()
    };
    profile.run(&["build"]).ok();
    let before = times();
    assert_eq!(profile.json(&["build"])["written"], 0);
    assert_eq!(times(), before);
}

#[test]
fn shallow_clone_on_another_machine_gives_the_same_bytes() {
    let profile = Profile::new();
    profile.reader("Gran", "family");
    profile.post("Quiet", "family");
    profile.write_post("2024-06-22-caf\u{e9}.md", "", "Loud\n\ntwice");
    profile.commit().ok();
    profile.run(&["build"]).ok();

    let clone = profile.shallow_clone();
    let text = clone.read("content/posts/2024-06-22-caf\u{e9}.md").replace('\n', "\r\n");
    std::fs::remove_dir_all(clone.path("content/posts")).unwrap();
    clone.write("content/posts/2024-06-22-cafe\u{301}.md", text);
    let mut build = clone.command(&["build"]);
    run(
        build
            .env("SIGNPOST_KEY", profile.secret())
            .env("TZ", "Asia/Tokyo")
            .env("RAYON_NUM_THREADS", "1"),
        "",
    )
    .ok();
    assert_eq!(snapshot(&clone.path("site")), snapshot(&profile.path("site")));
}

#[test]
fn posts_with_one_date_differ_and_stay_put() {
    let profile = Profile::new();
    let stamps =
        || profile.view(None).each("seqts").into_iter().map(String::from).collect::<BTreeSet<_>>();
    profile.write_post("a.md", "date: 2024-06-22", "A");
    profile.write_post("b.md", "date: 2024-06-22", "B");
    let two = stamps();
    profile.write_post("c.md", "date: 2024-06-22", "C");
    let three = stamps();
    assert!(two.len() == 2 && three.len() == 3 && three.is_superset(&two), "{two:?} {three:?}");
    assert!(three.iter().all(|seqts| seqts.starts_with("2024-06-21T22:00:")), "{three:?}");

    for number in 0..1500 {
        profile.write_post(&format!("{number}.md"), "date: 2024-01-01 10:00:00", "Crowded");
    }
    assert_eq!(stamps().len(), 1503);
}

#[test]
fn withdrawn_post_leaves_the_site_with_a_warning() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-quince.md", "", "Quince");
    profile.write_post("2024-06-22-medlar.md", "", "Medlar");
    profile.run(&["build"]).ok().never_says("copies");
    std::fs::remove_file(profile.path("content/posts/2024-06-22-quince.md")).unwrap();
    profile.write_post("2024-06-22-medlar.md", "audience: family", "Medlar");
    profile
        .run(&["build"])
        .ok()
        .says("2 posts that were public are withdrawn, but copies may remain");
    let site = snapshot(&profile.path("site"));
    assert_eq!([files_with(&site, "quince"), files_with(&site, "medlar")].concat(), [""; 0]);
}

#[test]
fn links_work_when_the_site_is_below_a_path() {
    let profile = Profile::new();
    profile.replace("content/profile.toml", "alice.example/", "alice.example/me");
    profile.write("content/static/img/Café b.txt", "a");
    profile.write_post(
        "2024-06-22-a.md",
        "link: /about/",
        "![A](/img/a.png) [B](</img/cafe\u{301} B.txt>) [C](//c.example/)",
    );
    let view = profile.view(None);
    let expected = "A (https://alice.example/me/img/a.png) B (https://alice.example/me/img/Caf%C3%A9%20b.txt) C (https://c.example/)";
    assert_eq!(
        (view.messages(), view.each("link")),
        (vec![expected], vec!["https://alice.example/me/about/"])
    );
    assert!(profile.reader("Gran", "family").starts_with("https://alice.example/me/#r="));
}

#[test]
fn clutter_is_ignored_and_other_keys_get_one_line() {
    let profile = Profile::new();
    for name in [".DS_Store", "Thumbs.db", "._a.md", "a.md~", ".a.md.swp", "#a.md#", "a.md.bak"] {
        for folder in ["posts", "static", "keyring", "sealed"] {
            profile.write(&format!("content/{folder}/{name}"), "\0Junk");
        }
    }
    profile.write_post("2024-06-22-a.md", "layout: post\ntags: [a]", "A");
    profile.write_post("2024-06-22-b.md", "layout: post", "B");
    assert_eq!(
        profile.run(&["build"]).ok().stderr,
        "warning: keys of other generators are ignored: layout\n"
    );
    assert_eq!(files_with(&snapshot(&profile.path("site")), "Junk"), [""; 0]);
}

#[test]
fn build_owns_its_folder_and_no_other() {
    let profile = Profile::new();
    profile.write("content/static/old/a.txt", "a");
    profile.write("content/static/swap", "file");
    profile.write("site/.git/HEAD", "mine");
    profile.run(&["build"]).ok();
    std::fs::remove_dir_all(profile.path("content/static")).unwrap();
    profile.write("content/static/swap/inner", "folder");
    profile.run(&["build"]).ok();
    assert!(!profile.path("site/old").exists() && profile.path("site/.gitignore").exists());
    assert_eq!(
        [profile.read("site/swap/inner"), profile.read("site/.git/HEAD")],
        ["folder", "mine"]
    );

    profile.write("../thesis/chapter.txt", "years of work");
    profile.run(&["build", "--out", "../thesis"]).failed().says("did not put there");
    profile.run(&["build", "--out", "content/static/site"]).failed();
    assert_eq!(snapshot(&profile.outside("thesis")).len(), 1);
}

#[test]
fn every_member_of_the_root_is_read_from_a_file_saved_on_windows() {
    let profile = Profile::new();
    let key = spxp::SigningKey::from_seed("town".into(), &[1; 32]).public_key();
    let text = format!(
        "\u{feff}name = \"Zoë\"\nshortInfo = \"s\"\nabout = \"\"\"a\nb\"\"\"\ngender = \"g\"\nwebsite = \"https://w.example\"\n\
         email = \"e\"\nbirth_day_and_month = \"29-02\"\nbirthYear = 1984\nprofilePhoto = \"https://p.example/p.jpg\"\n\
         coordinates = {{ latitude = -42.10, longitude = \"23\" }}\n\
         location = {{ uri = \"https://l.example\", public_key = {{ src = \"dns\" }} }}\n\
         hometown = {{ uri = \"https://h.example\", publicKey = {} }}\n",
        toml::Value::try_from(&key).unwrap()
    );
    let utf16: Vec<_> =
        text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    profile.write("content/profile.toml", utf16);
    let root = profile.view(None).0["profile"].take();
    let expected = json!({
        "ver": "0.3", "name": "Zoë", "shortInfo": "s", "about": "a\nb", "gender": "g", "website": "https://w.example",
        "email": "e", "birthDayAndMonth": "29-02", "birthYear": "1984", "profilePhoto": "https://p.example/p.jpg",
        "coordinates": { "latitude": "-42.10", "longitude": "23" },
        "location": { "uri": "https://l.example", "publicKey": { "src": "dns" } },
        "hometown": { "uri": "https://h.example", "publicKey": key },
    });
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&root[name], value, "{name}");
    }
}
