//! `export`, by the owner and with a reader's link.

use serde_json::json;

use crate::answering::Relative;
use crate::harness::{Host, Live, Profile, files_with, snapshot};
use crate::video::CLIP;

#[test]
fn reader_saves_what_the_owner_does_but_only_what_is_for_them() {
    let mut alice = Live::new(Host::Native);
    let profile = &alice.profile;
    profile.draw("content/posts/a.jpg", &json!({}));
    profile.write("content/posts/b.mp4", CLIP);
    let album = "title: Picnic\naudience: family\nphotos: [a.jpg, {file: b.mp4, alt: Swing}]";
    profile.write_post("2024-06-22-a.md", album, "Mila **walked**");
    profile.write_post("2024-06-23-b.md", "title: Cake\naudience: family", "![Crumbs](a.jpg)");
    profile.write_post("2024-06-24-c.md", "title: Party\naudience: friends", "Surprise");
    profile.write_post("2024-06-25-d.md", "title: Open day", "![Gate](a.jpg)");
    profile.write("content/pages/about.md", "---\ntitle: About\nphotos: /a.jpg\n---\nI *bake*");
    profile
        .write("content/pages/wifi.md", "---\ntitle: Wifi\naudience: family\n---\n[Key](key.txt)");
    profile.write("content/pages/key.txt", "hunter2");
    profile.run(&["seal"]).ok();
    let gran = Relative::add(profile, &["Gran", "--group", "family", "--shown-as", "Omama"]);
    alice.deploy();
    let clip = gran.find(&alice, "/signpost/alt", "Swing");
    gran.send(&alice, &gran.comment(&alice, &clip, "So high"));

    let link = alice.profile.json(&["reader", "link", "Gran"])["link"].as_str().unwrap().to_owned();
    let laptop = Profile::blank();
    let saved = laptop.json(&["export", "saved", "--link", &link]);
    assert_eq!(["posts", "pages", "photos", "comments"].map(|what| &saved[what]), [3, 2, 5, 1]);
    alice.profile.run(&["pull"]).ok();
    alice.profile.run(&["export", "saved"]).failed().says("git would commit");
    alice.profile.run(&["export", "../saved"]).ok().says("4 posts");

    let by_link = snapshot(&laptop.path("saved"));
    let by_owner = snapshot(&alice.profile.outside("saved"));
    for files in [&by_link, &by_owner] {
        let text =
            |path: &str| String::from_utf8_lossy(&files[&format!("posts/{path}")]).into_owned();
        assert!(text("2024-06-22-picnic/2024-06-22-picnic.md").contains("Mila **walked**"));
        assert!(text("2024-06-22-picnic/2024-06-22-picnic-02.mp4").contains("ftyp"));
        assert!(String::from_utf8_lossy(&files["pages/about/about.md"]).contains("I *bake*"));
        assert_eq!(files["pages/wifi/wifi-key.txt"], b"hunter2");
        let comments = text("2024-06-22-picnic/comments.txt");
        assert!(comments.starts_with("Omama") && comments.ends_with("on photo 2:\n    So high\n"));
        for name in ["2024-06-23-cake", "2024-06-25-open-day"] {
            assert!(text(&format!("{name}/{name}-01.jpg")).contains("JFIF"));
            assert!(
                text(&format!("{name}/index.html")).contains(&format!("src=\"{name}-01.jpg\""))
            );
        }
    }
    assert!(!files_with(&by_owner, "Surprise").is_empty());
    let key = link.rsplit('.').next().unwrap();
    assert!(files_with(&by_link, "Surprise").is_empty() && files_with(&by_link, key).is_empty());
}
