//! Plain text as Markdown that shows just that text.

use std::sync::LazyLock;

use pulldown_cmark::{Event, LinkType, Tag, TagEnd};
use regex::Regex;

use crate::text::markup::{autolink, parser, pattern};

/// An address ends before the punctuation of its sentence, and takes in brackets only in pairs.
static ADDRESS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"https?://(?:[^\s<>"()，。！？、）]|\([^\s<>"()]*\))*(?:[^\s<>"().,:;!?'\]…，。！？、）]|\([^\s<>"()]*\))"#,
    )
});

/// Keeps the lines and paragraphs of `text`, and makes links of its addresses.
pub(crate) fn to_markdown(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{2028}', '\u{2029}'], "\n");
    let text =
        text.replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "");
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    let paragraph =
        |lines: &[&str]| lines.iter().map(|text| line(text)).collect::<Vec<_>>().join("  \n");
    paragraphs.map(paragraph).collect::<Vec<_>>().join("\n\n")
}

fn line(text: &str) -> String {
    let mut markdown = String::new();
    let mut position = 0;
    for address in ADDRESS.find_iter(text) {
        markdown += &escape(&text[position..address.start()]);
        markdown.extend(autolink(address.as_str()));
        position = address.end();
    }
    markdown += &escape(&text[position..]);
    let digits = markdown.bytes().take_while(u8::is_ascii_digit).count();
    let starts_a_block = match markdown.as_bytes()[digits..] {
        [b'#' | b'-' | b'+' | b'=' | b':', ..] => digits == 0,
        [b'.' | b')', ..] => digits > 0,
        _ => false,
    };
    if starts_a_block {
        markdown.insert(digits, '\\');
    }
    markdown
}

/// Makes text of all that means something within a line.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (offset, letter) in text.char_indices() {
        match letter {
            // With a backslash, these would start and end a formula.
            '[' => escaped += "&#91;",
            ']' => escaped += "&#93;",
            '\\' => escaped += "&#92;",
            '`' | '*' | '_' | '<' | '>' | '&' | '~' | '|' => escaped.extend(['\\', letter]),
            _ if is_extension(text, offset) => escaped.extend(['\\', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// Whether the character at `offset` is plain in `CommonMark`, but may start a formula, a comment
/// or a template tag in a post.
fn is_extension(text: &str, offset: usize) -> bool {
    let bytes = text.as_bytes();
    let byte = bytes[offset];
    let is_doubled = bytes.get(offset + 1) == Some(&byte) || bytes[..offset].last() == Some(&byte);
    matches!(byte, b'$' | b'{' | b'}') || (matches!(byte, b'%' | b'=') && is_doubled)
}

/// Makes sure that the text in a `CommonMark` document stays text in a post.
pub(crate) fn escape_extensions(markdown: &str) -> String {
    let mut escaped = String::with_capacity(markdown.len());
    let mut position = 0;
    let mut is_literal = false;
    for (event, span) in parser(markdown).into_offset_iter() {
        match event {
            Event::Start(Tag::CodeBlock(_) | Tag::Link { link_type: LinkType::Autolink, .. }) => {
                is_literal = true
            }
            Event::End(TagEnd::CodeBlock | TagEnd::Link) => is_literal = false,
            Event::Text(_) if !is_literal && span.start >= position => {
                for offset in span {
                    let backslashes = || {
                        markdown.as_bytes()[..offset]
                            .iter()
                            .rev()
                            .take_while(|byte| **byte == b'\\')
                            .count()
                    };
                    let byte = markdown.as_bytes()[offset];
                    if matches!(byte, b'[' | b']') && backslashes() % 2 == 1 {
                        escaped += &markdown[position..offset - 1];
                        escaped += if byte == b'[' { "&#91;" } else { "&#93;" };
                        position = offset + 1;
                    } else if is_extension(markdown, offset) && backslashes() % 2 == 0 {
                        escaped += &markdown[position..offset];
                        escaped.push('\\');
                        position = offset;
                    }
                }
            }
            _ => {}
        }
    }
    escaped + &markdown[position..]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn address_becomes_a_link_without_the_punctuation_after_it() {
        assert_eq!(
            to_markdown("See (https://a.example/x_(y)).\n1. #cats"),
            "See (<https://a.example/x_%28y%29>).  \n1\\. #cats"
        );
    }

    #[test]
    fn extensions_are_escaped_in_text_and_not_in_code_or_addresses() {
        let markdown = "$5 %%a%% \\[b\\] `$x` [{c}](https://a.example/$)";
        let escaped = "\\$5 \\%\\%a\\%\\% &#91;b&#93; `$x` [\\{c\\}](https://a.example/$)";
        assert_eq!(escape_extensions(markdown), escaped);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_text_is_shown_as_it_is(text in r"[-a1 \n#+=:.()\[\]!<>&;*_`~|\\$%{}^]{0,40}") {
            let mut shown = String::new();
            for event in parser(&to_markdown(&text)) {
                match event {
                    Event::Text(words) => shown += &words,
                    Event::Start(Tag::Paragraph) | Event::End(TagEnd::Paragraph) | Event::HardBreak => shown.push(' '),
                    other => prop_assert!(false, "{other:?}"),
                }
            }
            prop_assert!(shown.split_whitespace().eq(text.split_whitespace()), "{shown}");
        }
    }
}
