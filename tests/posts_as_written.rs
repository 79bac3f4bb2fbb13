//! Posts as people write them, built and then read by two groups. The rules for each key are tested
//! in `generator/content/src/visibility/tests.rs`.

use crate::harness::{Profile, test_data};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fate {
    Public,
    Family,
    Hidden,
    Refused,
}

struct Bench {
    profile: Profile,
    family: String,
    friends: String,
}

impl Bench {
    fn new() -> Self {
        let profile = Profile::new();
        Self {
            family: profile.reader("Gran", "family"),
            friends: profile.reader("Bob", "friends"),
            profile,
        }
    }

    /// Builds one file alone. Returns what became of it, and the post as the family sees it.
    fn try_out(&self, name: &str, bytes: &[u8]) -> (Fate, serde_json::Value) {
        let _ = std::fs::remove_dir_all(self.profile.path("content/posts"));
        self.profile.write(&format!("content/posts/{name}"), bytes);
        let build = self.profile.run(&["build"]);
        if !build.is_success {
            build.says(&format!("content/posts/{name}:")).says("╰─");
            return (Fate::Refused, serde_json::Value::Null);
        }
        let seen = |link: &str| self.profile.view_of("site", Some(link)).posts().first().cloned();
        match (seen(&self.family), seen(&self.friends)) {
            (Some(post), Some(_)) if post["private"] == false => (Fate::Public, post),
            (Some(post), None) => (Fate::Family, post),
            (None, None) => (Fate::Hidden, serde_json::Value::Null),
            other => panic!("friends can read it: {other:?}"),
        }
    }

    #[track_caller]
    fn expect(&self, fate: Fate, texts: &[&str]) {
        for text in texts {
            assert_eq!(self.try_out("2024-06-22-a.md", text.as_bytes()).0, fate, "{text:?}");
        }
    }

    #[track_caller]
    fn expect_of_keys(&self, fate: Fate, front_matters: &[&str]) {
        for keys in front_matters {
            self.expect(fate, &[&format!("---\n{keys}\n---\nText\n")]);
        }
    }
}

#[test]
fn audience_is_obeyed_however_it_is_written() {
    let bench = Bench::new();
    bench.expect_of_keys(
        Fate::Family,
        &[
            "AUDIENCE: Family",
            "audience: [family]",
            "audience:\u{a0}family",
            "audience:\n  - 'family'",
            "audience: family\nprivate: true",
            "a: &x family\naudience: *x",
        ],
    );
    bench.expect(
        Fate::Family,
        &[
            "\u{feff}---\r\naudience: family\r\n---\r\nText",
            "\n  \n--- \naudience: family\n...\nText",
            "-----\raudience: family\r-----\rText",
            "+++\naudience = [\"family\"]\n+++\nText",
        ],
    );
    let utf16: Vec<_> = "\u{feff}---\naudience: family\n---\nText"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(bench.try_out("2024-06-22-a.MD", &utf16).0, Fate::Family);
}

#[test]
fn doubt_about_the_audience_stops_the_build() {
    let bench = Bench::new();
    bench.expect_of_keys(Fate::Refused, &["audiance: family", "audience: famly"]);
    bench.expect(Fate::Refused, &["---\naudience: family\nText"]);
}

#[test]
fn post_that_is_held_back_or_not_yet_due_reaches_nobody() {
    let bench = Bench::new();
    bench.expect_of_keys(Fate::Public, &["draft: false"]);
    bench.expect_of_keys(
        Fate::Hidden,
        &[
            "draft: yes",
            "private: true",
            "date: 2999-01-01",
            "date: 2024-06-22\npublishDate: 2999-01-01",
            "audience: family\ndraft: true\nprivate: true",
        ],
    );
    for name in ["_drafts/a.md", "_index.md", ".2024-06-22-a.md"] {
        assert_eq!(bench.try_out(name, b"Text").0, Fate::Hidden, "{name}");
    }
}

#[test]
fn date_is_found_wherever_other_generators_keep_it() {
    let bench = Bench::new();
    for (name, text, createts) in [
        ("a.md", "+++\ndate = 2024-01-05\n+++\nText", "2024-01-04T23:00:00.000"),
        ("a.md", "+++\ndate = 2024-01-05 10:30:00+05:00\n+++\nText", "2024-01-05T05:30:00.000"),
        ("a.md", "+++\npath = \"2019/07/01/summer\"\n+++\nText", "2019-06-30T22:00:00.000"),
        ("a.md", "---\npubDate: 'Jul 08 2022'\n---\nText", "2022-07-07T22:00:00.000"),
        ("2024/01/05/a b/index.markdown", "Text", "2024-01-04T23:00:00.000"),
        (
            "2020-01-01-a.md",
            "---\ndate: 2024-01-05 10:30 -0100\n---\nText",
            "2024-01-05T11:30:00.000",
        ),
    ] {
        assert_eq!(bench.try_out(name, text.as_bytes()).1["createts"], createts, "{text}");
    }
    assert_eq!(bench.try_out("a.md", b"Text").0, Fate::Refused);
    bench.expect_of_keys(Fate::Refused, &["date: 03/04/2024", "date: soon"]);
}

#[test]
fn cases_reported_against_other_generators() {
    let Some(file) = test_data("inputs/posts.toml") else { return };
    let cases: toml::Table = std::fs::read_to_string(file).unwrap().parse().unwrap();
    let bench = Bench::new();
    for case in cases["case"].as_array().unwrap() {
        let field = |name| case.get(name).and_then(toml::Value::as_str);
        assert_eq!(field("encoding"), None, "no case had one when this test was written");
        let (fate, post) =
            bench.try_out(field("file").unwrap_or("a.md"), field("text").unwrap().as_bytes());
        match field("expect").unwrap() {
            "closed" => assert_ne!(fate, Fate::Public, "{case}"),
            expected => assert_eq!(format!("{fate:?}").to_lowercase(), expected, "{case}"),
        }
        let message = post["message"].as_str().unwrap_or_default();
        assert!(
            field("createts").is_none_or(|createts| post["createts"] == createts),
            "{case}: {post}"
        );
        assert!(field("has").is_none_or(|text| message.contains(text)), "{case}: {post}");
        assert!(field("lacks").is_none_or(|text| !message.contains(text)), "{case}: {post}");
    }
}
