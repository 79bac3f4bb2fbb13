//! Pages, tags, years, the footer and the feeds, as files.

use serde_json::json;

use super::write_page;
use crate::harness::{Profile, files_with, run, snapshot};

/// Prints what Python's feedparser makes of a feed, which it has to find sound.
const PARSE_FEED: &str = "import feedparser, json, sys
feed = feedparser.parse(sys.argv[1], resolve_relative_uris=False, sanitize_html=False)
assert not feed.bozo and feed.version == 'atom10', feed.get('bozo_exception')
print(json.dumps(feed, default=str))";

#[test]
fn blog_has_its_pages_menu_tags_years_footer_and_feeds() {
    let profile = Profile::new();
    profile.replace("content/profile.toml", "alice.example/", "alice.example/me/");
    profile.append("content/profile.toml", "footer = \"© [Alice](/about/)\"\n");
    write_page(&profile, "about.md", "title: About me\nmenu: 2", "I bake.");
    write_page(&profile, "talks/rust.md", "title: Rust\nmenu: {main: {name: Talks}}", "Slides");
    let keys = "title: Rye\ntags: [Bread, C++]\nupdated: 2026-05-01 12:00Z\nlang: de\n\
        description: Dark & sour";
    profile.write_post("2025-03-01-rye.md", keys, "[Down](#the-dough)\n\n## The dough");
    profile.write_post("2026-01-02-spelt.md", "title: Spelt\ntags: [bread, C]", "Text");
    profile.run(&["build"]).ok();

    for (file, parts) in [
        ("about/", &["I bake.", ">Talks</a>", "aria-current=\"page\">About me<", "© <a href"][..]),
        ("talks/rust/", &["Slides"]),
        ("tags/", &["/me/tags/bread/", "(2)", "/me/tags/c/", "/me/tags/c-plus-plus/"]),
        ("tags/bread/", &[">Spelt<", ">Rye<", "/me/tags/bread/feed.xml"]),
        ("2026/", &["/me/2026/01/\"", ">Spelt<", "href=\"/me/2025/\""]),
        ("2025/03/01/rye/", &["content=\"Dark &amp; sour\"", "1 May 2026", "lang=\"de\""]),
    ] {
        let page = profile.read(&format!("site/{file}index.html"));
        for part in parts {
            assert!(page.contains(part), "no {part} in {file}: {page}");
        }
    }
    assert!(profile.read("site/sitemap.xml").contains("/me/about/"));
    assert!(!profile.read("site/spxp/posts.json").contains("I bake."));

    for folder in ["", "tags/bread/"] {
        let file = format!("site/{folder}feed.xml");
        let feed = run(profile.program("python3").args(["-c", PARSE_FEED, &file]), "").ok().json();
        let [spelt, rye] = &feed["entries"].as_array().unwrap()[..] else { panic!("{feed}") };
        assert_eq!(feed["feed"]["link"], format!("https://alice.example/me/{folder}"));
        assert_eq!(
            [&feed["feed"]["updated"], &rye["updated"]],
            [&json!("2026-05-01T12:00:00.000Z"); 2]
        );
        assert_eq!(spelt["updated"], spelt["published"]);
        assert_eq!([&rye["summary"], &rye["tags"][1]["label"]], ["Dark & sour", "C++"]);
        let link = "href=\"https://alice.example/me/2025/03/01/rye/#the-dough\"";
        assert!(rye["content"][0]["value"].as_str().unwrap().contains(link), "{rye}");
    }
}

#[test]
fn private_page_is_guarded_sealed_listed_and_edited_as_a_post_is() {
    let profile = Profile::new();
    profile.append("content/profile.toml", "default_audience = \"family\"\n");
    write_page(&profile, "quince.md", "title: Recipes", "Jelly");
    profile.commit().failed().says("content/pages/quince.md");
    profile.run(&["build"]).ok().says("private but not sealed");

    profile.run(&["seal"]).ok();
    profile.edit("quince", "sed -i.bak s/Jelly/Marmalade/").ok();
    profile.commit().ok();
    let listed = &profile.json(&["list", "--search", "marmalade"])[0];
    let address = format!("https://alice.example/p/#page-{}", listed["id"].as_str().unwrap());
    assert_eq!([&listed["state"], &listed["address"]], ["published", &address]);
    profile.run(&["build"]).ok();
    for word in ["quince", "recipes", "marmalade"] {
        assert_eq!(files_with(&snapshot(&profile.path("")), word), [""; 0]);
    }
}

#[test]
fn older_theme_builds_every_new_page_and_is_told_what_it_leaves_out() {
    let profile = Profile::new();
    profile.write("content/theme/header.html", "<header>Mine</header>");
    profile.write("content/theme/entry.html", "<article>{{ post.summary }}</article>");
    profile.append("content/profile.toml", "footer = \"<b>Ann</b>\"\n");
    write_page(&profile, "about.md", "menu: true\ntags: [me]", "I bake.");
    let built = profile.run(&["build"]).ok();
    built.says("does not show `site.menu`").says("left out of the `footer`");
    for folder in ["about", "tags", "tags/me", "search"] {
        assert!(profile.read(&format!("site/{folder}/index.html")).contains("<header>Mine"));
    }
}

#[test]
fn page_cannot_take_an_address_of_ours_but_a_static_file_keeps_one_that_it_had() {
    let profile = Profile::new();
    profile.write("content/static/search/index.html", "Mine");
    profile.write("content/static/tags", "Mine");
    profile.run(&["build"]).ok();
    assert_eq!(profile.read("site/search/index.html"), "Mine");
    write_page(&profile, "archive.md", "", "Text");
    profile.run(&["build"]).ok().says("content/pages/archive.md").says("`slug`");
    assert!(!profile.read("site/archive/index.html").contains("Text"));
}
