//! Posts as people write them, each with its right visibility.

use crate::testing;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fate {
    Public,
    Private,
    Hidden,
    Refused,
}

/// What becomes of the post `name`. A refusal has to show its place and its fix.
fn fate(name: &str, text: &str) -> Fate {
    match testing::read(&format!("posts/{name}"), text) {
        Ok(post) if post.visibility.hold.is_some() => Fate::Hidden,
        Ok(post) if post.visibility.is_private() => Fate::Private,
        Ok(_) => Fate::Public,
        Err(mistakes) => {
            for mistake in mistakes {
                assert_eq!(mistake.file(), Some(&*format!("content/posts/{name}")));
                assert!(mistake.line().is_some() && mistake.advice().is_some(), "{mistake}");
            }
            Fate::Refused
        }
    }
}

#[track_caller]
fn expect(expected: Fate, texts: &[&str]) {
    for text in texts {
        assert_eq!(fate("2024-06-22-a.md", text), expected, "{text:?}");
    }
}

#[track_caller]
fn expect_of_keys(expected: Fate, front_matters: &[&str]) {
    for keys in front_matters {
        expect(expected, &[&format!("---\n{keys}\n---\nText\n")]);
    }
}

#[test]
fn stated_audience_says_for_whom_a_private_post_is() {
    expect_of_keys(Fate::Private, &["audience: family", "audience: family\nprivate: true"]);
    assert_eq!(fate("private/2024-06-22-a.md", "---\naudience: family\n---\nText"), Fate::Private);
}

#[test]
fn doubt_about_the_audience_is_a_mistake() {
    expect_of_keys(
        Fate::Refused,
        &[
            "audiance: family",
            "\u{1b}[32maudience: family\u{1b}[0m",
            "audiences: [family]",
            "audience:",
            "audience: []",
            "audience:family",
            "audience: [public, family]",
            "audience: public\nAudience: family",
            "audience: public\nprivate: true",
            "extra:\n  audience: family",
            "to: family",
            "visible_to: family",
            "darft: true",
            "draft: maybe",
            "title: Soup: a method\naudience: family",
            "title: |\n  Soup\n  audience: family",
        ],
    );
    expect(
        Fate::Refused,
        &[
            "---\naudience: family\nText",
            "audience: family\n---\nText",
            "—\naudience: family\n—\nText",
            "# Title\n\n---\naudience: family\n---\nText",
            "---\ntitle: A\n---\naudience: family\n\nText",
            "---\ntitle: A\n---\n---\ndraft: true\n---\nText",
            "{\"title\": \"A\", \"audience\": \"family\"}\nText",
            "Title: A\nStatus: draft\n\nText",
            "+++\n[extra]\naudience = \"family\"\n+++\nText",
        ],
    );
}

#[test]
fn other_tools_ways_to_hide_a_post_are_obeyed() {
    expect_of_keys(
        Fate::Hidden,
        &[
            "draft: yes",
            "published: false",
            "private: true",
            "visibility: private",
            "status: draft",
            "password: x",
            "hidden: true",
            "share: false",
            "friends_only: true",
            "public: no",
            "build:\n  render: never",
            "params:\n  private: true",
            "audience: family\ndraft: true\nprivate: true",
        ],
    );
}

#[test]
fn name_of_a_file_or_its_folder_hides_a_post() {
    for name in ["_drafts/a.md", "_2024-06-22-a.md", "private/2024-06-22-a.md"] {
        assert_eq!(fate(name, "Text"), Fate::Hidden, "{name}");
    }
}

#[test]
fn ordinary_keys_and_sentences_are_no_cause_for_doubt() {
    expect_of_keys(
        Fate::Public,
        &[
            "draft: false",
            "published: true",
            "tags: [family, private]",
            "cover:\n  hidden: true",
            "audio: a.mp3",
            "status: publish",
        ],
    );
    expect(
        Fate::Public,
        &[
            "```\naudience: family\n```",
            "Write `audience: family` at the top.",
            "Audience: anyone who has ever grown a bean.",
        ],
    );
}
