//! Bodies as people write them, built into a site. Each piece of syntax is tested beside its code,
//! in `generator/content/src/markdown` and `generator/content/src/html`.

use percent_encoding::percent_decode_str;
use regex::Regex;
use serde_json::json;

use crate::harness::{Profile, files_with, has_camera_data, snapshot, test_data};
use crate::video::CLIP;

const SITE: &str = "https://alice.example";
const PAGE_OF_A: &str = "site/2024/03/05/a/index.html";

/// A profile with the public post "Bread", the private post "Hush", a picture and a clip.
fn with_neighbours() -> Profile {
    let profile = Profile::new();
    profile.write_post("2024-03-06-b.md", "title: Bread", "## The dough");
    profile.write_post("2024-03-07-hush.md", "title: Hush\naudience: family", "## The cot");
    profile.draw("content/posts/red boat.png", &json!({ "size": [800, 600] }));
    profile.write("content/posts/clip.mp4", CLIP);
    profile
}

/// The first group of each match of `pattern`.
fn found(pattern: &str, html: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(html).map(|groups| groups[1].into()).collect()
}

/// Whether the site has a file at `address`, with the element that its fragment names.
fn is_served(profile: &Profile, address: &str) -> bool {
    let address = percent_decode_str(address.trim_start_matches(SITE)).decode_utf8_lossy();
    let (path, id) = address.split_once('#').unwrap_or((&address, ""));
    let index = if path.ends_with('/') { "index.html" } else { "" };
    let bytes = std::fs::read(profile.path(&format!("site{path}{index}")));
    bytes.is_ok_and(|bytes| {
        id.is_empty() || String::from_utf8_lossy(&bytes).contains(&format!(" id=\"{id}\""))
    })
}

#[test]
fn cases_reported_against_other_generators() {
    let Some(file) = test_data("inputs/bodies.toml") else { return };
    let cases: toml::Table = std::fs::read_to_string(file).unwrap().parse().unwrap();
    let profile = with_neighbours();
    for case in cases["case"].as_array().unwrap() {
        let field = |name| case.get(name).and_then(toml::Value::as_str);
        let list = |name| {
            case.get(name)
                .and_then(toml::Value::as_array)
                .into_iter()
                .flatten()
                .filter_map(toml::Value::as_str)
        };
        profile.write("content/posts/2024-03-05-a.md", field("text").unwrap());
        profile.run(&["build"]).ok().says(field("warns").unwrap_or_default());
        let page = profile.read(PAGE_OF_A);
        let body = &found("(?s)e-content[^>]*>(.*)</article>", &page)[0];
        let text = found("(?:^|>)([^<]*)", body).concat();

        let links = found("<a [^>]*href=\"([^\"]*)\"", &page);
        for link in list("links") {
            assert!(
                links.iter().any(|found| found.trim_start_matches(SITE) == link),
                "{case}: {page}"
            );
            assert!(!link.starts_with('/') || is_served(&profile, link), "{case}");
        }
        if let Some(element) = field("element") {
            let tag = found(&format!("(<{element}[ >][^>]*)"), body).pop().expect(element);
            let attributes =
                case.get("attributes").and_then(toml::Value::as_table).into_iter().flatten();
            assert!(
                attributes.into_iter().all(|(key, value)| tag.contains(&format!(" {key}={value}"))),
                "{case}: {tag}"
            );
            assert!(
                found(" src=\"([^\"]*)\"", &tag).iter().all(|source| is_served(&profile, source)),
                "{case}"
            );
        }
        assert!(
            list("shows").map(|shown| text.find(shown).expect(shown)).is_sorted(),
            "{case}: {text}"
        );
        assert!(list("hides").all(|hidden| !text.contains(hidden)), "{case}: {text}");
        assert!(list("serves").all(|address| is_served(&profile, address)), "{case}");
        let site = snapshot(&profile.path("site"));
        assert!(field("nowhere").is_none_or(|word| files_with(&site, word).is_empty()), "{case}");
    }
}

#[test]
fn link_tells_nothing_of_a_post_that_some_of_its_readers_cannot_read() {
    // The words are long, so that no ciphertext has one by chance.
    let profile = Profile::new();
    profile.write_post("2024-03-06-b.md", "title: Bread", "Text");
    profile.write_post("2024-03-07-hushabye.md", "title: Hushabye\naudience: family", "## The cot");
    profile.write_post("2024-03-08-zucchini-draft.md", "title: Zucchini One\ndraft: true", "Text");
    profile.write_post("2999-03-08-zucchini-later.md", "title: Zucchini Two", "Text");
    profile.write(
        "content/pages/zucchini-page.md",
        "---\naudience: family\naliases: [/zucchini-old/]\n---\nText",
    );
    let links = [
        "[[Hushabye]] [[2024-03-07-hushabye#The cot|hushabye!]] ![[hushabye]] [[hushabye^a]]",
        "[Hushabye](2024-03-07-hushabye.md#the-cot 'Hushabye') ![Hushabye](2024-03-07-hushabye.md)",
        "[then](/2024/03/07/hushabye/) <a href='/shop/hushabye/'>a</a>",
        "[a](/2024/03/07/hushabye/amp/) ![](/2024/03/07/hushabye/a.png)",
        "https://alice.example/2024/03/07/hushabye/ http://alice.example:80/2024/03/07/hushabye/",
        "[a]({{< ref hushabye >}}) {% post_url 2024-03-07-hushabye %}",
        "[[zucchini-draft]] [Zucchini Two](2999-03-08-zucchini-later.md)",
        "[[zucchini-page]] [a](/zucchini-old/)",
        "## On [[hushabye]]",
    ];
    let links = &links.join("\n");
    profile.write_post("2024-03-05-a.md", "link: /2024/03/07/hushabye/", links);
    profile.write_post("2024-03-04-wide.md", "audience: [family, friends]", links);
    profile.write_post(
        "2024-03-03-close.md",
        "audience: family",
        "[[2024-03-07-hushabye#The cot]] [[b]]",
    );
    let gran = profile.reader("Gran", "family");
    let bob = profile.reader("Bob", "friends");
    profile.run(&["seal"]).ok();
    profile.run(&["build"]).ok().says("leads to a post that is not published");

    let site = snapshot(&profile.path("site"));
    let seen_by_bob = profile.view_of("site", Some(&bob));
    assert_eq!(seen_by_bob.posts().len(), 3);
    for word in ["hushabye", "the-cot", "zucchini"] {
        assert_eq!(files_with(&site, word), [""; 0], "{word}");
        assert!(!seen_by_bob.0.to_string().to_lowercase().contains(word), "{word}");
    }
    let seen_by_gran = profile.view_of("site", Some(&gran));
    let hushabye = &seen_by_gran.posts()[0];
    let keyless = format!(
        "{SITE}/p/#{}@{}",
        hushabye["signpost"]["id"].as_str().unwrap(),
        hushabye["createts"].as_str().unwrap()
    );
    assert!(profile.read(PAGE_OF_A).contains(&format!("<a href=\"{keyless}\">then</a>")));
    let among_equals = format!("Hushabye ({keyless}/the-cot) Bread ({SITE}/2024/03/06/b/)");
    assert_eq!(seen_by_gran.messages().last(), Some(&&*among_equals));
}

#[test]
fn only_a_link_that_leads_nowhere_is_warned_of() {
    let profile = with_neighbours();
    profile.replace("content/profile.toml", SITE, "https://alice.example/me/");
    profile.write("content/static/demo/index.html", "");
    let sound = "[a](/) [b](/archive/) [c](/2024/03/) [d](/feed.xml) [e](/demo) [f](../../06/b/#The-Dough) [g](#own) [h](#top)";
    let broken = [
        "[[cake]]",
        "[a](/cake/)",
        "[a](cake.pdf)",
        "[a](#cake)",
        "[[b#Cake]]",
        "https://alice.example/me/cake",
    ];
    profile
        .write("content/posts/2024-03-05-a.md", format!("{}\n{sound}\n# Own", broken.join("\n")));
    let build = profile.run(&["build"]).ok();
    assert_eq!(found(r"2024-03-05-a\.md:(\d+)", &build.stderr), ["1", "2", "3", "4", "5", "6"]);
    assert!(
        profile
            .read(PAGE_OF_A)
            .contains("href=\"https://alice.example/me/2024/03/06/b/#the-dough\"")
    );
}

#[test]
fn files_of_a_private_post_are_sealed_and_encrypted() {
    let profile = Profile::new();
    for name in [
        "posts/Zucchini Will.pdf",
        "attachments/zucchini.mp3",
        "posts/zucchini.html",
        "posts/zucchini-hidden.txt",
        "posts/zucchini.heic",
    ] {
        profile.write(&format!("content/{name}"), format!("Inside {name}"));
    }
    profile.write("content/posts/zucchini.mp4", CLIP);
    let text = "![](zucchini.mp4) ![[zucchini.mp3]] [a](Zucchini Will.pdf) \
        [b](zucchini.html) [c](zucchini.heic) %% [d](zucchini-hidden.txt) %%";
    profile.write_post("2024-03-05-a.md", "audience: family", text);
    let gran = profile.reader("Gran", "family");
    profile.run(&["seal"]).ok();
    profile.run(&["build"]).ok().says("\"zucchini.heic\" is left out");
    for folder in ["site", "content", ".signpost"] {
        assert_eq!(files_with(&snapshot(&profile.path(folder)), "zucchini"), [""; 0]);
    }

    let view = profile.view_of("site", Some(&gran));
    let files = view.posts()[0]["signpost"]["files"].as_array().unwrap();
    let names: Vec<_> = files.iter().map(|file| file["name"].as_str().unwrap()).collect();
    assert_eq!(names, ["zucchini.mp4", "zucchini.mp3", "Zucchini Will.pdf", "zucchini.html"]);
    assert!(!has_camera_data(&profile.fetch(&files[0]["file"])));
    assert_eq!(profile.fetch(&files[2]["file"]), b"Inside posts/Zucchini Will.pdf");
}

#[test]
fn html_file_is_a_post_and_guarded_like_one_if_it_has_front_matter() {
    let profile = Profile::new();
    profile.write_post("2024-03-06-b.html", "title: Bread", "<p>*Flour*<!-- HIDDEN --></p>");
    profile.write_post("2024-03-07-hush.html", "audience: family", "<p>HIDDEN</p>");
    profile.write("content/posts/widget.html", "<p>HIDDEN</p>");
    profile.run(&["build"]).ok().says("widget.html").says("is not read as a post");
    assert!(profile.read("site/2024/03/06/b/index.html").contains("<p>*Flour*</p>"));
    assert_eq!(files_with(&snapshot(&profile.path("site")), "<p>HIDDEN"), [""; 0]);

    profile.commit().failed().says("2024-03-07-hush.html").never_says("widget.html");
    profile.run(&["seal"]).ok();
    profile.commit().ok();
    assert_eq!(
        profile.view(Some(&profile.reader("Gran", "family"))).messages(),
        ["HIDDEN", "Bread\n\n*Flour*"]
    );
}

#[test]
fn keys_that_describe_a_post_reach_its_page_and_its_feed() {
    let profile = with_neighbours();
    let keys =
        "description: On <boats>\nimage: red boat.png\nupdated: 2024-04-01T10:00:00Z\nlang: ar";
    profile.write_post("2024-03-05-a.md", keys, "10<sup>6</sup> euros");
    profile.run(&["build"]).ok().never_says("are ignored");
    let page = profile.read(PAGE_OF_A);
    for part in
        ["<title>10⁶ euros", "content=\"On &lt;boats&gt;\"", "<div lang=\"ar\" dir=\"rtl\">"]
    {
        assert!(page.contains(part), "no {part} in {page}");
    }
    assert!(is_served(&profile, &found("og:image\" content=\"([^\"]*)\"", &page)[0]));
    assert!(profile.read("site/feed.xml").contains("<updated>2024-04-01T10:00:00"));
}
