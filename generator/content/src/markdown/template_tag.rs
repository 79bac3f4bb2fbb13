//! One tag of another generator's templates: Liquid's, Tera's, or a shortcode of Hugo's.

use std::ops::Range;

use super::working_text::window;

/// In bytes. Anything longer is not taken for a tag.
const MAX_LENGTH: usize = 4096;

/// The longer openings come first.
const DELIMITERS: [(&str, &str); 4] = [("{{<", ">}}"), ("{{%", "%}}"), ("{{", "}}"), ("{%", "%}")];

pub(super) struct TemplateTag<'a> {
    pub(super) range: Range<usize>,
    /// Its first word. That of a closing tag starts with `/` or `end`.
    pub(super) name: &'a str,
    /// All that follows the name.
    pub(super) arguments: &'a str,
}

impl<'a> TemplateTag<'a> {
    /// The tag that starts at the byte `start` of `text`, if one does.
    pub(super) fn at(text: &'a str, start: usize) -> Option<Self> {
        let rest = window(&text[start..], MAX_LENGTH);
        let (inner, length) = DELIMITERS.iter().find_map(|(opening, closing)| {
            let after = rest.strip_prefix(opening)?;
            let end = memchr::memmem::find(after.as_bytes(), closing.as_bytes())?;
            Some((&after[..end], opening.len() + end + closing.len()))
        })?;
        // Hyphens at the delimiters are about white space.
        let inner = inner.trim_matches('-').trim();
        let ends_name = |letter: char| letter.is_whitespace() || matches!(letter, '(' | '|');
        let (name, arguments) = inner.split_at(inner.find(ends_name).unwrap_or(inner.len()));
        Some(Self { range: start..start + length, name, arguments: arguments.trim() })
    }

    /// The tag that closes this one. A pair of the same name in between is passed over.
    pub(super) fn closing(&self, text: &'a str) -> Option<Self> {
        let mut depth = 0;
        let mut from = self.range.end;
        while let Some(found) = text[from..].find('{') {
            from += found + 1;
            let Some(tag) = Self::at(text, from - 1) else { continue };
            if tag.name == self.name {
                depth += 1;
                from = tag.range.end;
            } else if tag.closes(self.name) {
                if depth == 0 {
                    return Some(tag);
                }
                depth -= 1;
                from = tag.range.end;
            }
        }
        None
    }

    fn closes(&self, name: &str) -> bool {
        let closed = self.name.strip_prefix('/').or_else(|| self.name.strip_prefix("end"));
        closed.is_some_and(|closed| closed == name || (closed.is_empty() && self.arguments == name))
    }

    /// The first argument, without its quotes.
    pub(super) fn first(&self) -> &'a str {
        value(self.arguments)
    }

    /// The argument that is written `key=value`.
    pub(super) fn named(&self, key: &str) -> Option<&'a str> {
        self.arguments.match_indices(key).find_map(|(start, _)| {
            let is_word = !self.arguments[..start]
                .ends_with(|letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '-'));
            let rest = self.arguments[start + key.len()..].trim_start().strip_prefix('=')?;
            is_word.then(|| value(rest.trim_start()))
        })
    }
}

/// The quoted text or the word that `text` starts with.
pub(super) fn value(text: &str) -> &str {
    let quoted = ['"', '\'', '`']
        .into_iter()
        .find_map(|quote| text.strip_prefix(quote)?.split_once(quote).map(|(value, _)| value));
    quoted.or_else(|| text.split_whitespace().next()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_found_in_each_syntax() {
        for text in [
            r#"{{< img data-src="b" src="a b.png" >}}"#,
            "{%- include img.html src='a b.png' -%}",
            r#"{{ img(alt="x", src = "a b.png") }}"#,
        ] {
            let tag = TemplateTag::at(text, 0).unwrap();
            assert_eq!((tag.named("src"), tag.range), (Some("a b.png"), 0..text.len()), "{text}");
        }
    }
}
