//! The pages, the feed and the sitemap, as files. `tests/browser/` looks at them in a browser.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::{Profile, files_with, run, snapshot};

const MARKUP: &str = "<b>\"Tom\" & 'Ann'</b> ]]> &amp;";

/// What lies between each `before` and the next `after`.
fn between<'a>(text: &'a str, before: &str, after: &str) -> Vec<&'a str> {
    text.split(before).skip(1).filter_map(|rest| rest.split(after).next()).collect()
}

/// Public posts, an hour apart, the highest number the newest.
fn write_posts(profile: &Profile, numbers: impl IntoIterator<Item = usize>) {
    for number in numbers {
        let day = 1 + number / 24;
        let hour = number % 24;
        let front_matter = format!("title: Post {number}\ndate: 2024-06-{day:02} {hour:02}:00");
        profile.write_post(&format!("post-{number}.md"), &front_matter, "Text");
    }
}

fn parse_feed(profile: &Profile) -> Value {
    let script = "import feedparser, json
feed = feedparser.parse('site/feed.xml')
assert not feed.bozo, feed.bozo_exception
print(json.dumps(feed, default=str))";
    run(profile.program("python3").args(["-c", script]), "").ok().json()
}

#[test]
fn timeline_pages_hold_every_public_post_once_in_order() {
    let profile = Profile::new();
    write_posts(&profile, 0..35);
    profile.run(&["build"]).ok();
    let mut titles = Vec::new();
    let mut next = Some("/".to_owned());
    while let Some(path) = next {
        let page = profile.read(&format!("site{path}index.html"));
        titles.extend(
            between(&page, "/\">Post ", "<").iter().map(|number| number.parse::<usize>().unwrap()),
        );
        next = between(&page, "rel=\"next\" href=\"", "\"").first().map(|path| (*path).into());
    }
    assert_eq!(titles, (0..35).rev().collect::<Vec<_>>());
    assert_eq!(between(&profile.read("site/2024/06/index.html"), ">Post ", "<").len(), 35);
}

#[test]
fn new_post_rewrites_a_handful_of_files() {
    let profile = Profile::new();
    write_posts(&profile, 0..199);
    profile.run(&["build"]).ok();
    // The first completes a timeline page, and the second does not. Two files are the readers'
    // newest page and its index.
    for (number, most) in [(199, 14), (200, 12)] {
        write_posts(&profile, [number]);
        let written = profile.json(&["build"])["written"].as_u64().unwrap();
        assert!(written <= most, "{written} files");
    }
}

#[test]
fn private_post_changes_no_file_for_browsers() {
    let profile = Profile::new();
    write_posts(&profile, 0..3);
    let for_browsers = || {
        profile.run(&["build"]).ok();
        let mut site = snapshot(&profile.path("site"));
        site.retain(|path, _| !path.starts_with("spxp"));
        site
    };
    let before = for_browsers();
    profile.write_post("2024-07-01-zebra.md", "title: Zebra\naudience: family", "Zebra");
    profile.write(
        "content/private.toml",
        "[family]\nabout = \"Zebra\"\nfriends = [\"https://zebra.example\"]",
    );
    assert!(before == for_browsers());
    assert_eq!(files_with(&snapshot(&profile.path("site")), "zebra"), [""; 0]);
}

#[test]
fn post_that_turns_private_leaves_pages_feed_and_sitemap() {
    let profile = Profile::new();
    profile.write_post("2024-07-01-zebra.md", "title: Zebra", "Stripes");
    let mentions = || {
        profile.run(&["build"]).ok();
        files_with(&snapshot(&profile.path("site")), "zebra")
    };
    let before = mentions();
    for file in ["2024/07/01/zebra/index.html", "index.html", "feed.xml", "sitemap.xml"] {
        assert!(before.contains(&file.into()), "{file}");
    }
    profile.write_post("2024-07-01-zebra.md", "title: Zebra\naudience: family", "Stripes");
    assert_eq!(mentions(), [""; 0]);
    assert!(!profile.path("site/2024").exists());
}

#[test]
fn every_link_leads_to_a_file_when_the_address_has_a_path() {
    let profile = Profile::new();
    profile.replace("content/profile.toml", "alice.example/", "alice.example/me/");
    profile.write("content/static/files/a.txt", "A");
    write_posts(&profile, 0..25);
    profile.write_post("2024-07-01-café.md", "", "[A file](/files/a.txt)");
    profile.run(&["build"]).ok();

    let site = snapshot(&profile.path("site"));
    let mut targets = BTreeSet::new();
    for (_, bytes) in
        site.iter().filter(|(path, _)| path.contains(".html") || path.contains(".xml"))
    {
        let text = std::str::from_utf8(bytes).unwrap();
        for (before, after) in [("href=\"", "\""), ("src=\"", "\""), ("<loc>", "<")] {
            targets.extend(between(text, before, after));
        }
    }
    assert!(targets.contains("https://alice.example/me/files/a.txt") && targets.len() > 50);
    for target in targets {
        let path = target.trim_start_matches("https://alice.example").strip_prefix("/me/");
        let path = path.unwrap_or_else(|| panic!("{target} is outside")).replace("%C3%A9", "é");
        assert!(
            site.contains_key(&path) || site.contains_key(&format!("{path}index.html")),
            "{target}"
        );
    }
}

#[test]
fn feed_parses_and_keeps_markup_as_text() {
    let profile = Profile::new();
    profile.run(&["build"]).ok();
    assert_eq!(parse_feed(&profile)["entries"], json!([]));

    profile.replace("content/profile.toml", "\"Alice\"", &json!(MARKUP).to_string());
    profile.write_post(
        "2024-06-22-a.md",
        &format!("title: {}", json!(MARKUP)),
        "*Soft* \u{c} 1 < 2",
    );
    profile.write_post("2024-06-21-b.md", "link: https://example.org/?a=1&b=2", "No title");
    profile.run(&["build"]).ok();
    let feed = parse_feed(&profile);
    assert_eq!((&feed["version"], &feed["feed"]["title"]), (&json!("atom10"), &json!(MARKUP)));
    let [first, second] = &feed["entries"].as_array().unwrap()[..] else { panic!("{feed}") };
    assert_eq!(first["title"], MARKUP);
    assert_eq!(first["link"], "https://alice.example/2024/06/22/a/");
    assert_eq!(first["content"][0]["value"], "<p><em>Soft</em>  1 &lt; 2</p>");
    assert_eq!(second["title"], "No title");
    assert!(second["content"][0]["value"].as_str().unwrap().contains("?a=1&amp;b=2"));
}

#[test]
fn post_page_has_a_preview_and_microformats() {
    let profile = Profile::new();
    profile.write_post("a.md", "title: Picnic\ndate: 2024-06-22 00:30", "By the *lake*.");
    profile.run(&["build"]).ok();
    let page = profile.read("site/2024/06/22/a/index.html");
    for expected in [
        r#"property="og:title" content="Picnic""#,
        r#"property="og:description" content="By the lake.""#,
        r#"property="og:url" content="https://alice.example/2024/06/22/a/""#,
        r#"class="dt-published" datetime="2024-06-21T22:30:00.000Z" dir="auto">22 June 2024<"#,
        "h-entry",
        "e-content",
        "p-author h-card",
    ] {
        assert!(page.contains(expected), "no {expected} in {page}");
    }
    assert!(profile.read("site/index.html").contains(r#"class="h-card""#));
    assert!(!page.contains("data-preview"));
}

#[test]
fn long_post_is_cut_in_the_timeline_only() {
    let profile = Profile::new();
    profile.write_post("2024-06-22-a.md", "", &format!("{}Finis", "On and on. ".repeat(200)));
    profile.run(&["build"]).ok();
    let front = profile.read("site/index.html");
    assert!(front.contains("Continue reading") && !front.contains("Finis"));
    assert!(profile.read("site/2024/06/22/a/index.html").contains("Finis"));
}

#[test]
fn static_file_cannot_take_the_place_of_a_page() {
    for path in ["Index.html", "archive", "theme/start.js"] {
        let profile = Profile::new();
        profile.write(&format!("content/static/{path}"), "Mine");
        profile.run(&["build"]).failed().says(&format!("content/static/{path}")).says("Rename");
    }
    let profile = Profile::new();
    profile.write("content/static/robots.txt", "Mine");
    profile.run(&["build"]).ok();
    assert_eq!(profile.read("site/robots.txt"), "Mine");
}

#[test]
fn reader_link_is_alone_on_stdout_with_its_qr_code_beside_it() {
    let profile = Profile::new();
    let added = profile.run(&["reader", "add", "Gran", "--group", "family"]).ok();
    assert_eq!(added.stdout.trim(), profile.json(&["reader", "link", "Gran"])["link"]);
    assert!(added.stderr.contains("█▀▀▀▀▀█"), "{}", added.stderr);
}
