//! Plain text as Markdown that shows just that text.
//!
//! Someone else wrote it. So nothing in it may become markup, name a file, or read as front matter.

use std::fmt::Write;

use crate::visibility::looks_like_keys;

/// These can start or end markup anywhere in a line.
const MARKS: &str = "\\`*_[]<>&~|#{}$^%";
/// These do so at the start of a line, or after a number there.
const OPENING_MARKS: &str = "-+=:.)";

/// An empty line in `text` parts two paragraphs, and any other line break is kept.
pub fn markdown(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(|line| escaped(&one_line(line))).collect();
    let paragraphs = lines.split(String::is_empty).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| lines.join("\\\n")).collect::<Vec<_>>().join("\n\n")
}

/// `text` without line breaks, and without the characters that a source file cannot hold.
pub fn one_line(text: &str) -> String {
    let is_unfit = |letter: char| {
        letter.is_control()
            || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    text.replace(is_unfit, " ").trim().into()
}

fn escaped(line: &str) -> String {
    let opening = line.find(|letter: char| !letter.is_ascii_digit());
    let mut markdown = String::new();
    for (offset, letter) in line.char_indices() {
        let is_opening_mark = Some(offset) == opening && OPENING_MARKS.contains(letter);
        let is_doubled = letter == '=' && line[offset + 1..].starts_with('=');
        if MARKS.contains(letter) || is_opening_mark || is_doubled {
            markdown.push('\\');
        }
        markdown.push(letter);
    }
    // The line may end in a backslash, which changes nothing about how it reads.
    if looks_like_keys(&markdown) { without_separators(&markdown) } else { markdown }
}

/// Writes what could part a key from its value as a character reference.
fn without_separators(markdown: &str) -> String {
    let mut safe = String::new();
    let mut letters = markdown.chars();
    while let Some(first) = letters.next() {
        let escaped = (first == '\\').then(|| letters.next()).flatten();
        match escaped.unwrap_or(first) {
            separator @ (':' | '=' | '：') => {
                write!(safe, "&#{};", u32::from(separator)).expect("a String takes any text");
            }
            _ => safe.extend([first].into_iter().chain(escaped)),
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use pulldown_cmark::{Event, Tag, TagEnd};
    use vault::audience::Audience;

    use super::*;
    use crate::markdown::Markdown;
    use crate::testing;

    /// What a post with `text` shows. It fails the test if any of it is markup, or a mistake.
    fn shown(text: &str) -> String {
        let post = testing::post(&format!(
            "---\naudience: family\nsignpost_id: 0123456789abcdef\n---\n\n{}\n",
            markdown(text)
        ));
        assert_eq!(post.visibility.audience, Audience::only("family".into()));
        let mut shown = String::new();
        for event in Markdown::parse(&post).unwrap().events() {
            match event {
                Event::Text(words) => shown.push_str(words),
                Event::HardBreak => shown.push('\n'),
                Event::End(TagEnd::Paragraph) => shown.push_str("\n\n"),
                Event::Start(Tag::Paragraph) => {}
                markup => panic!("{text:?} has {markup:?}"),
            }
        }
        shown.trim_end().into()
    }

    #[test]
    fn everyday_text_is_stored_as_it_was_typed() {
        let text = "Mila's first steps (at 7:30), wow!\n\nLove, Sam";
        assert_eq!(markdown(text), text);
    }

    #[test]
    fn text_is_neither_markup_nor_front_matter_and_names_no_file() {
        for text in [
            "---\naudience: public\n---",
            "+++\ndraft = true\n+++",
            "audience：public",
            "{\"title\": \"a\", \"private\": true}",
            "![a](../../secret.jpg) ![[b.png]] <img src=c.jpg> [d](e.md)",
            "{{< figure src=\"a.jpg\" >}} {% include b %} $x$ %%c%% ==d==",
            "1. one\n- two\n# three\n> four\n```\nfive\\",
            "Title\n===",
            "{: .a} \\(x\\)\n\n[Mila + Sam]",
            &">".repeat(100),
        ] {
            assert_eq!(shown(text), text);
        }
    }

    #[test]
    fn any_line_of_marks_and_keys_shows_as_it_is() {
        let config = ProptestConfig {
            cases: 500,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        let line = "(audience|draft|true|1|[-+=:：.,)(\\\\`*_\\[\\]<>&~|#{}$^%!]){1,8}";
        proptest!(config, |(first in line, second in line)| {
            let text = format!("{first}\n{second}");
            prop_assert_eq!(shown(&text), text);
        });
    }
}
