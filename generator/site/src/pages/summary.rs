//! The beginning of a post, for previews and for lists.

use content::text::{Piece, attribute, is_inline, pieces, shifted};
use vault::diagnostic::shorten;

/// How many characters a summary has. The reader's `entry.js` has the same number.
pub(super) const SUMMARY: usize = 280;
/// A post with more characters is shown by its summary in a timeline, here and in `entry.js`.
pub(super) const LONG: usize = 1500;

pub(super) struct Summary {
    /// The first words of the paragraphs and lists, without headings, code and footnotes.
    pub(super) text: String,
    /// Whether the whole would crowd a timeline.
    pub(super) is_long: bool,
}

impl Summary {
    pub(super) fn of(html: &str) -> Self {
        let mut prose = String::new();
        let mut length = 0;
        // The element that is being left out, and how many of its name are open.
        let mut skipped: Option<(&str, usize)> = None;
        // Where the text of the open `sup` or `sub` starts.
        let mut shift = None;
        for piece in pieces(html) {
            match (piece, &mut skipped) {
                (Piece::Text(text), skipped) => {
                    length += text.chars().count();
                    prose.push_str(if skipped.is_some() { "" } else { &text });
                }
                (Piece::Start(name, _), Some((open, depth))) => {
                    *depth += usize::from(name == *open)
                }
                (Piece::End(name), Some((open, depth))) => {
                    *depth -= usize::from(name == *open);
                    skipped.take_if(|(_, depth)| *depth == 0);
                }
                (Piece::Start("math", attributes), None) => {
                    prose.extend(attribute(attributes, "alttext"));
                    skipped = Some(("math", 1));
                }
                (Piece::Start(name, attributes), None) if is_no_prose(name, attributes) => {
                    prose.extend((!is_inline(name)).then_some(' '));
                    skipped = Some((name, 1));
                }
                (Piece::Start("sup" | "sub", _), None) => shift = Some(prose.len()),
                (Piece::End(name @ ("sup" | "sub")), None) => {
                    let text = prose.split_off(shift.take().unwrap_or(prose.len()));
                    prose.push_str(&shifted(name, &text));
                }
                (Piece::Start("li", _), None) => prose.push_str(" • "),
                (Piece::Start(name, _) | Piece::End(name), None) => {
                    prose.extend((!is_inline(name)).then_some(' '))
                }
            }
            if length > LONG && prose.len() > 4 * SUMMARY {
                break;
            }
        }
        Self { text: first_words(&prose, SUMMARY), is_long: length > LONG }
    }
}

/// Whether the element would make no sense in the middle of a line, or would mislead there.
fn is_no_prose(name: &str, attributes: &str) -> bool {
    matches!(
        name,
        "h2" | "h3"
            | "h4"
            | "h5"
            | "h6"
            | "pre"
            | "table"
            | "figure"
            | "del"
            | "s"
            | "strike"
            | "rt"
            | "rp"
    ) || attribute(attributes, "class").is_some_and(|class| class.starts_with("footnote"))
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
        let html = "<h2>Head</h2><p>Tom &amp; <em>Ann</em><sup class=\"footnote-reference\">1</sup></p><pre>code</pre><p>Go</p>";
        assert_eq!(Summary::of(html).text, "Tom & Ann Go");
    }

    #[test]
    fn summary_keeps_the_meaning_of_powers_lists_and_formulas() {
        for (html, text) in [
            ("<p>10<sup>6</sup> euros, <del>not</del> now</p>", "10⁶ euros, now"),
            (
                "<p>Buy:</p><ul><li>eggs</li><li>milk</li></ul><p>Then go.</p>",
                "Buy: • eggs • milk Then go.",
            ),
            ("<p>So <math alttext=\"x^2\"><mi>x</mi><mn>2</mn></math>.</p>", "So x^2."),
            ("Bare<div class=\"footnotes\"><div>a</div>b</div>", "Bare"),
        ] {
            assert_eq!(Summary::of(html).text, text);
        }
    }

    #[test]
    fn text_is_cut_between_words_where_it_has_any() {
        assert_eq!(first_words("one two, three", 10), "one two…");
        assert_eq!(first_words("一二三四五", 3), "一二三…");
    }
}
