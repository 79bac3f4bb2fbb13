//! The beginning of a post, for previews and for lists.

use html5gum::{Token, Tokenizer};
use vault::diagnostic::shorten;

/// How many characters a summary has. The reader's `entry.js` has the same number.
pub(super) const SUMMARY: usize = 280;
/// A post with more characters is shown by its summary in a timeline, here and in `entry.js`.
pub(super) const LONG: usize = 1500;

pub(super) struct Summary {
    /// The first words of the paragraphs, without headings, code and footnote marks.
    pub(super) text: String,
    /// Whether the whole would crowd a timeline.
    pub(super) is_long: bool,
}

impl Summary {
    pub(super) fn of(html: &str) -> Self {
        let mut prose = String::new();
        let mut length = 0;
        let mut is_paragraph = false;
        let mut is_mark = false;
        for token in Tokenizer::new(html).flatten() {
            let (name, is_open) = match &token {
                Token::StartTag(tag) => (tag.name.as_slice(), true),
                Token::EndTag(tag) => (tag.name.as_slice(), false),
                Token::String(text) => {
                    let text = String::from_utf8_lossy(text);
                    length += text.chars().count();
                    prose.extend((is_paragraph && !is_mark).then_some(text));
                    continue;
                }
                _ => continue,
            };
            match name {
                b"p" => is_paragraph = is_open,
                b"sup" => is_mark = is_open,
                _ => {}
            }
            prose.extend(matches!(name, b"p" | b"br").then_some(' '));
            if length > LONG && prose.len() > 4 * SUMMARY {
                break;
            }
        }
        Self { text: first_words(&prose, SUMMARY), is_long: length > LONG }
    }
}

/// At most `length` characters of `text` on one line, cut between words where there are any.
pub(super) fn first_words(text: &str, length: usize) -> String {
    let mut line = String::with_capacity(2 * length);
    let mut characters = 0;
    for word in text.split_whitespace() {
        if characters > length + 1 {
            break;
        }
        line.extend((!line.is_empty()).then_some(' '));
        line.push_str(word);
        characters += word.chars().count() + 1;
    }
    let cut = shorten(&line, length);
    match cut.rsplit_once(' ') {
        Some((words, rest)) if cut != line && rest.len() < 24 => {
            format!("{}…", words.trim_end_matches(['.', ',', ':', ';']))
        }
        _ => cut,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summary_is_the_text_of_the_paragraphs() {
        let html = "<h2>Head</h2><p>Tom &amp; <em>Ann</em><sup>1</sup></p><pre>code</pre><p>Go</p>";
        assert_eq!(Summary::of(html).text, "Tom & Ann Go");
    }

    #[test]
    fn text_is_cut_between_words_where_it_has_any() {
        assert_eq!(first_words("one two, three", 10), "one two…");
        assert_eq!(first_words("一二三四五", 3), "一二三…");
    }
}
