//! The words of a body that has been rendered, for summaries and for search.
//!
//! This reads only HTML that Signpost wrote, in which `<` and `>` stand nowhere but around a tag.
//! That takes a fraction of the time that reading any HTML would.

use std::borrow::Cow;

/// A part of rendered HTML.
#[derive(Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// A tag's name, and its attributes as they are written.
    Start(&'a str, &'a str),
    End(&'a str),
    Text(Cow<'a, str>),
}

pub fn pieces(mut html: &str) -> impl Iterator<Item = Piece<'_>> {
    std::iter::from_fn(move || {
        let Some(after) = html.strip_prefix('<') else {
            let text;
            (text, html) = html.split_at(html.find('<').unwrap_or(html.len()));
            return (!text.is_empty()).then(|| Piece::Text(decode(text)));
        };
        let tag;
        (tag, html) = after.split_once('>')?;
        let (name, attributes) = tag.split_once(' ').unwrap_or((tag, ""));
        Some(name.strip_prefix('/').map_or(Piece::Start(name, attributes), Piece::End))
    })
}

/// The value of `key` among the attributes of a [`Piece::Start`].
pub fn attribute<'a>(attributes: &'a str, key: &str) -> Option<Cow<'a, str>> {
    let mut parts = attributes.split('"');
    std::iter::from_fn(|| parts.next().zip(parts.next()))
        .find(|(name, _)| name.trim_start().strip_suffix('=') == Some(key))
        .map(|(_, value)| decode(value))
}

/// All the words of `html`, with a line break for each block and the text of each picture.
pub fn of_html(html: &str) -> String {
    let mut text = String::with_capacity(html.len());
    let mut pieces = pieces(html);
    while let Some(piece) = pieces.next() {
        match piece {
            // The number of a footnote is no part of the word that it follows.
            Piece::Start("sup", attributes) if attributes.contains("class=\"footnote") => {
                pieces.find(|piece| *piece == Piece::End("sup"));
            }
            Piece::Text(words) => text.push_str(&words),
            Piece::Start("img", attributes) => {
                text.extend(attribute(attributes, "alt").map(|alt| format!(" {alt} ")))
            }
            Piece::Start(name, _) | Piece::End(name)
                if !is_inline(name) && !text.ends_with('\n') =>
            {
                text.push('\n')
            }
            _ => {}
        }
    }
    text.trim().into()
}

/// Whether the element called `name` can stand within a word.
pub fn is_inline(name: &str) -> bool {
    matches!(
        name,
        "a" | "abbr"
            | "b"
            | "bdi"
            | "bdo"
            | "cite"
            | "code"
            | "del"
            | "dfn"
            | "em"
            | "i"
            | "ins"
            | "kbd"
            | "mark"
            | "q"
            | "ruby"
            | "s"
            | "samp"
            | "small"
            | "span"
            | "strike"
            | "strong"
            | "sub"
            | "sup"
            | "time"
            | "tt"
            | "u"
            | "var"
            | "wbr"
    )
}

/// What the element `sup` or `sub` with `text` in it says, in plain text: `⁶`, or else `^(n + 1)`.
pub fn shifted(element: &str, text: &str) -> String {
    const PLAIN: &str = "0123456789+-−";
    let (mark, digits) = if element == "sup" {
        ('^', "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")
    } else {
        ('_', "₀₁₂₃₄₅₆₇₈₉₊₋₋")
    };
    let shift = |letter| digits.chars().nth(PLAIN.chars().position(|plain| plain == letter)?);
    match text.chars().map(shift).collect() {
        Some(shifted) => shifted,
        // As in "1st" and "2nd".
        None if text.chars().count() > 1 && text.chars().all(char::is_alphabetic) => text.into(),
        None if text.chars().all(char::is_alphanumeric) => format!("{mark}{text}"),
        None => format!("{mark}({text})"),
    }
}

fn decode(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];
    entities
        .iter()
        .fold(text.to_owned(), |text, (entity, letter)| text.replace(entity, letter))
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_kept_apart_by_blocks_and_not_by_emphasis() {
        let html =
            "<h2 id=\"a\">A &amp;lt;</h2><p>b<em>c</em><br><img src=\"x\" alt=\"&quot;d\"></p>";
        assert_eq!(of_html(html), "A &lt;\nbc\n \"d");
    }

    #[test]
    fn raised_and_lowered_text_keeps_its_meaning() {
        let raised = ["-6", "nd", "n", "n + 1"].map(|text| shifted("sup", text));
        assert_eq!(raised, ["⁻⁶", "nd", "^n", "^(n + 1)"]);
        assert_eq!(shifted("sub", "2"), "₂");
    }
}
