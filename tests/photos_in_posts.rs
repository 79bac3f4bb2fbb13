//! Albums, inline images, portraits and linked files: who gets them, and what a build keeps of
//! them.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::{Picture, Profile, files_with, run, snapshot, test_data};

/// A profile with `a.jpg`, `b.png` and `c.jpg` among its posts, 1000, 20 and 30 pixels wide.
fn with_pictures() -> Profile {
    let profile = Profile::new();
    for (name, width) in [("a.jpg", 1000), ("b.png", 20), ("c.jpg", 30)] {
        profile.draw(&format!("content/posts/{name}"), &json!({ "size": [width, 400] }));
    }
    profile
}

fn media(profile: &Profile) -> BTreeMap<String, Vec<u8>> {
    snapshot(&profile.path("site/media"))
}

/// The files that have a JPEG or a PNG in the clear.
fn readable(files: &BTreeMap<String, Vec<u8>>) -> Vec<String> {
    [files_with(files, "JFIF\0"), files_with(files, "\0\rIHDR")].concat()
}

#[test]
fn album_is_a_run_of_photo_posts_with_the_text_in_the_first() {
    let profile = with_pictures();
    let front = "title: Trip\nphotos:\n- a.jpg\n- {file: b.png, alt: A bee}\n- c.jpg";
    profile.write_post("2024-06-22-trip.md", front, "Sunny");
    profile.run(&["build"]).ok().says("1 post (1 public");
    let view = profile.view(None);
    assert_eq!(view.each("type"), ["photo"; 3]);
    assert_eq!(view.messages(), ["Trip\n\nSunny", "", ""]);
    let [first, second, third] = [0, 1, 2].map(|index| &view.posts()[index]["signpost"]);
    assert_eq!([&first["html"], &first["width"], &third["width"]], ["<p>Sunny</p>", "1000", "30"]);
    assert!(first["id"] != second["id"] && second["id"] != third["id"]);
    let expected = json!({
        "id": second["id"], "slug": "trip", "day": "2024-06-22", "alt": "A bee", "width": "20",
        "height": "400", "album": { "id": first["id"], "index": "1", "count": "3" },
    });
    assert_eq!(second, &expected);
}

#[test]
fn inline_images_stay_in_their_post() {
    let profile = with_pictures();
    profile.replace("content/profile.toml", "alice.example", "alice.example/me/");
    profile.draw("content/static/img/Café b.png", &json!({}));
    let body =
        "![Far](https://b.example/b.png) ![An *ant*](A.JPG) <img src='/img/cafe\u{301} b.png'>";
    profile.write_post("2024-06-23-public.md", "", body);
    profile.write_post("2024-06-22-private.md", "audience: family", body);
    let view = profile.view(Some(&profile.reader("Gran", "family")));
    let [public, private] = view.posts() else { panic!("not two posts") };
    for post in [public, private] {
        assert_eq!(Picture::of(&profile.fetch(&post["small"])).size, [960, 384]);
        assert_eq!(
            [&post["signpost"]["inline"], &post["signpost"]["alt"]],
            [&json!(true), &json!("An ant")]
        );
    }

    let [small, full] = ["small", "full"].map(|size| public[size].as_str().unwrap());
    let html = public["signpost"]["html"].as_str().unwrap();
    assert!(html.contains("<img src=\"https://b.example/b.png\""), "{html}");
    assert!(html.contains(&format!("<img src=\"{small}\" data-full=\"{full}\"")), "{html}");
    assert_eq!(html.matches("src=\"https://alice.example/me/media/").count(), 2);

    assert_eq!(
        private["signpost"]["html"],
        "<p><a href=\"https://b.example/b.png\">Far</a> \
         <img data-image=\"0\" width=\"1000\" height=\"400\" alt=\"An ant\"> \
         <img data-image=\"1\" width=\"64\" height=\"48\" alt=\"\"></p>"
    );
    let second = &private["signpost"]["images"][1];
    assert_eq!(second["type"], "image/png");
    assert_eq!(Picture::of(&profile.fetch(&second["full"])).size, [64, 48]);
}

#[test]
fn group_can_have_its_own_portrait() {
    let profile = with_pictures();
    profile.replace("content/profile.toml", "[site]", "photo = \"posts/b.png\"\n[site]");
    profile.write("content/private.toml", "[family]\nphoto = \"posts/c.jpg\"\n");
    profile.run(&["seal"]).ok();
    let link = profile.reader("Gran", "family");
    for (link, width) in [(None, 20), (Some(link.as_str()), 30)] {
        let portrait = profile.fetch(&profile.view(link).0["profile"]["profilePhoto"]);
        assert_eq!(Picture::of(&portrait).size, [width, 400]);
    }
    assert_eq!(readable(&media(&profile)).len(), 1);
}

#[test]
fn media_are_in_the_site_only_while_their_post_is() {
    let profile = with_pictures();
    profile.write_post("2024-06-22-draft.md", "draft: true\nphotos: b.png", "![](c.jpg)");
    profile.write_post("2999-01-01-future.md", "photos: b.png", "![](c.jpg)");
    profile.write_post("2024-06-22-a.md", "photos: a.jpg", "<!-- ![](b.png) --><embed src=c.jpg>");
    profile.run(&["build"]).ok();
    assert_eq!(readable(&media(&profile)).len(), 2);

    std::fs::remove_file(profile.path("content/posts/2999-01-01-future.md")).unwrap();
    profile.replace("content/posts/2024-06-22-a.md", "photos:", "audience: family\nphotos:");
    profile.run(&["build"]).ok().says("copies may remain");
    assert_eq!(media(&profile).len(), 2);
    for folder in ["site", ".signpost"] {
        assert_eq!(readable(&snapshot(&profile.path(folder))), [""; 0]);
    }

    profile.run(&["delete", "a"]).ok();
    profile.run(&["build"]).ok();
    assert!(media(&profile).is_empty() && snapshot(&profile.path(".signpost/cache")).is_empty());
}

#[test]
fn name_key_and_iv_change_with_the_audience_and_the_round() {
    let profile = with_pictures();
    profile.write_post("2024-06-22-a.md", "audience: family\nphotos: a.jpg", "");
    profile.write_post("2024-06-23-b.md", "audience: [family, friends]\nphotos: a.jpg", "");
    let link = profile.reader("Gran", "family");
    profile.reader("Eve", "family");
    let resources = || -> Vec<Value> {
        profile.view(Some(&link)).posts().iter().map(|post| post["full"].clone()).collect()
    };
    let mut all = resources();
    let before = media(&profile);
    let cache = snapshot(&profile.path(".signpost/cache"));
    profile.run(&["reader", "remove", "Eve"]).ok();
    all.extend(resources());
    for member in ["uri", "k", "iv"] {
        let values: std::collections::BTreeSet<_> =
            all.iter().map(|photo| photo[member].as_str()).collect();
        assert_eq!(values.len(), 4, "{member}");
    }
    assert!(media(&profile).keys().all(|name| !before.contains_key(name)));
    // Sealing draws random bytes, so an entry that was made again would differ.
    assert!(cache.len() == 1 && cache == snapshot(&profile.path(".signpost/cache")));
}

#[test]
fn removal_of_a_friend_rewrites_nothing_that_is_only_for_the_family() {
    let profile = with_pictures();
    profile.write_post("2024-06-22-a.md", "audience: family\nphotos: a.jpg", "");
    profile.write_post("2024-06-23-b.md", "audience: [family, friends]\nphotos: c.jpg", "");
    let link = profile.reader("Gran", "family");
    profile.reader("Eve", "friends");
    let resources = || -> Vec<Value> {
        profile.view(Some(&link)).posts().iter().map(|post| post["full"].clone()).collect()
    };
    let before = resources();
    let for_readers =
        || ["site/spxp/groups", "site/archive"].map(|path| snapshot(&profile.path(path)));
    let files = for_readers();
    profile.run(&["reader", "remove", "Eve"]).ok();
    let after = resources();
    assert!(after[0]["k"] != before[0]["k"] && after[1] == before[1]);
    for (before, after) in files.iter().zip(for_readers()) {
        assert!(
            !after.is_empty() && after.iter().all(|(name, bytes)| before.get(name) == Some(bytes))
        );
    }
}

#[test]
fn cache_tells_nothing_and_changes_nothing() {
    let profile = with_pictures();
    profile.write_post("2024-06-22-a.md", "photos: [a.jpg, b.png]", "");
    profile.write_post("2024-06-23-b.md", "audience: family\nphotos: c.jpg", "");
    profile.run(&["seal"]).ok();
    profile.run(&["build"]).ok();
    let site = snapshot(&profile.path("site"));
    let cache = snapshot(&profile.path(".signpost/cache"));
    assert_eq!((cache.len(), readable(&cache).len()), (3, 0));

    let names = cache.keys().map(|name| format!(".signpost/cache/{name}"));
    names.zip(cache.values().cycle().skip(1)).for_each(|(name, other)| profile.write(&name, other));
    for name in snapshot(&profile.path(".signpost/media")).keys() {
        profile.write(&format!(".signpost/media/{name}"), "Damaged");
    }
    profile.run(&["build"]).ok().says("0 files written");

    profile.commit().ok();
    let clone = profile.shallow_clone();
    run(clone.command(&["build"]).env("SIGNPOST_KEY", profile.secret()), "").ok();
    assert!(site == snapshot(&clone.path("site")));
}

#[test]
fn public_post_publishes_a_linked_document_but_no_page() {
    let profile = Profile::new();
    for name in ["My Menu.pdf", "page.html"] {
        profile.write(&format!("content/posts/{name}"), format!("Inside {name}"));
    }
    profile.write_post("2024-06-22-a.md", "", "[Menu](My%20Menu.pdf) [Page](page.html)");
    profile.run(&["build"]).ok().says("\"page.html\" is left out");
    let [(name, bytes)] = &Vec::from_iter(media(&profile))[..] else { panic!("not one file") };
    assert!(name.starts_with("my-menu-") && bytes == b"Inside My Menu.pdf");
    assert_eq!(
        profile.view(None).messages(),
        [format!("Menu (https://alice.example/media/{name}) Page")]
    );
}

#[test]
fn mistakes_in_the_list_of_photos_have_their_lines() {
    let profile = with_pictures();
    profile.write_post(
        "2024-06-22-a.md",
        "photos:\n- {file: a.jpg, atl: A}\n- {alt: B}\n- gone.jpg",
        "",
    );
    let outcome = profile.run(&["build"]).failed().says("Did you mean \"alt\"?").says("a.md:3");
    let outcome = outcome.says("name of a file is missing").says("a.md:4");
    outcome.says("is not there").says("a.md:5");
}

#[test]
fn independent_client_opens_every_resource() {
    let Some(client) = test_data("tools/spxp_check.py") else { return };
    let profile = with_pictures();
    profile.write("content/posts/a.mp4", crate::video::CLIP);
    profile.replace("content/profile.toml", "[site]", "photo = \"posts/b.png\"\n[site]");
    profile.write("content/private.toml", "[family]\nphoto = \"posts/c.jpg\"\n");
    for audience in ["public", "family"] {
        let media = ["photos: [a.jpg, b.png]", "video: a.mp4", "link: https://b.example", ""];
        for (index, media) in media.into_iter().enumerate() {
            let front = format!("audience: {audience}\n{media}");
            profile.write_post(&format!("2024-06-22-{audience}-{index}.md"), &front, "![C](c.jpg)");
        }
    }
    let reader = profile.json(&["reader", "add", "Gran", "--group", "family"]);
    profile.write("../key.json", reader["key"].to_string());
    let server = profile.serve(&[]);
    for (flags, count) in [(&[][..], 5), (&["--reader", "../key.json"], 10)] {
        let mut check = profile.program("python3");
        check.arg(&client).args([&format!("{}spxp.json", server.url), "--media"]).args(flags);
        let report = run(&mut check, "").json();
        assert_eq!(
            (&report["faults"], report["posts"].as_array().unwrap().len()),
            (&json!([]), count)
        );
    }
}
