//! Whether a comment opens at a place, and where it ends.

use crate::markdown::stretches::Stretches;
use crate::markdown::template_tag::TemplateTag;
use crate::markdown::working_text::{WorkingText, window};

/// Where a comment ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// Before the byte at this offset.
    At(usize),
    Never,
}

impl From<Option<usize>> for End {
    fn from(offset: Option<usize>) -> Self {
        offset.map_or(Self::Never, Self::At)
    }
}

pub(super) struct Finder<'a> {
    source: &'a WorkingText<'a>,
    text: &'a str,
    markdown_code: &'a Stretches,
    /// Where each `%%` is.
    percents: Vec<usize>,
    /// Where the last `#}` is.
    last_of_teras: Option<usize>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(source: &'a WorkingText<'a>, markdown_code: &'a Stretches) -> Self {
        let text = &*source.text;
        let percents = text.match_indices("%%").map(|(at, _)| at).collect();
        Self { source, text, markdown_code, percents, last_of_teras: text.rfind("#}") }
    }

    /// The end of the comment that opens at `at`, if one does.
    pub(super) fn comment_at(&self, at: usize) -> Option<End> {
        let rest = &self.text[at..];
        let after = |skipped: usize, closing: &str| {
            rest[skipped..].find(closing).map(|found| at + skipped + found + closing.len())
        };
        let inner = window(rest, 64).trim_start_matches(['{', '<', '%', '-']).trim_start();
        Some(End::from(if rest.starts_with("<!--") {
            after(2, "-->").or_else(|| after(4, "--!>"))
        } else if rest.starts_with("%%") {
            return self.obsidians(at);
        } else if rest.starts_with("{#") {
            self.is_teras(at).then(|| after(2, "#}"))?
        } else if rest.starts_with("{::comment}") {
            after(0, "{:/").and_then(|end| after(end - at, "}"))
        } else if inner.starts_with("/*") {
            length_of_hugos(rest).map(|length| at + length)
        } else if rest.starts_with("{%") && inner.starts_with('#') {
            after(2, "%}")
        } else {
            return self.pair_of_tags(at);
        }))
    }

    fn obsidians(&self, at: usize) -> Option<End> {
        let later = &self.percents[self.percents.partition_point(|other| *other < at + 2)..];
        let after = &self.text.as_bytes()[at + 2..];
        let follows_digit =
            |at: usize| self.text[..at].ends_with(|letter: char| letter.is_ascii_digit());
        // In `50%% off` it is a percentage, unless the other signs pair up only with this one.
        let is_percentage = follows_digit(at)
            && !after.first().is_some_and(u8::is_ascii_alphanumeric)
            && (later.len().is_multiple_of(2) || follows_digit(later[0]));
        let is_in_address =
            after.get(..2).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
                && after[0].is_ascii_digit()
                && later.len().is_multiple_of(2)
                && self.word_before(at).contains("://");
        let closing =
            || later.iter().find(|closing| !self.is_quoted(**closing, at)).or(later.first());
        (!is_percentage && !is_in_address).then(|| closing().map(|closing| closing + 2).into())
    }

    fn word_before(&self, at: usize) -> &str {
        let start = self.text.ceil_char_boundary(at.saturating_sub(512));
        self.text[start..at].rsplit(char::is_whitespace).next().unwrap_or_default()
    }

    /// Whether the `%%` at `at` is code within the comment that opens at `opening`, as in a diagram.
    fn is_quoted(&self, at: usize, opening: usize) -> bool {
        let is_in_backticks =
            self.text[..at].ends_with('`') && self.text[at + 2..].starts_with('`');
        let is_alone = self.source.starts_line(at) && self.source.ends_line(at + 2);
        let is_in_fence = self.markdown_code.around(at).is_some_and(|code| {
            code.start > opening
                && ["```", "~~~"].iter().any(|fence| self.text[code.start..].starts_with(fence))
        });
        is_in_backticks || (is_in_fence && !is_alone)
    }

    /// Whether the `{#` at `at` opens a comment, unlike a heading's `{#id .class}` or a shell's `${#a}`.
    fn is_teras(&self, at: usize) -> bool {
        let line = window(&self.text[at + 2..], 1024).lines().next().unwrap_or_default();
        let Some((inner, _)) = line.split_once('}').filter(|_| !line.starts_with([' ', '\t']))
        else {
            return true;
        };
        let is_attribute = |word: &str| word.starts_with(['.', '#']) || word.contains('=');
        let is_id = !inner.contains('{')
            && !inner.ends_with('#')
            && inner.split_whitespace().skip(1).all(is_attribute);
        !is_id && self.last_of_teras.is_some_and(|last| last > at)
    }

    /// `comment` and its end tag, or Liquid's other way of hiding a text: `if false`.
    fn pair_of_tags(&self, at: usize) -> Option<End> {
        let tag = TemplateTag::at(self.text, at)?;
        let is_variable =
            self.text[at + 1..].starts_with('{') && !self.text[at + 2..].starts_with(['<', '%']);
        let is_comment = tag.name == "comment" || (tag.name, tag.arguments) == ("if", "false");
        // `{{< comment "Text" />}}` has no end tag.
        (is_comment && !is_variable).then(|| {
            let end = tag.arguments.ends_with('/').then_some(tag.range.end);
            end.or_else(|| Some(tag.closing(self.text)?.range.end)).into()
        })
    }
}

/// The length of the comment `{{/* … */}}`, or of one of its relatives, that `text` starts with.
fn length_of_hugos(text: &str) -> Option<usize> {
    text.match_indices("*/").find_map(|(found, _)| {
        let rest = text[found + 2..].trim_start().trim_start_matches(['-', '>', '%']);
        let rest = rest.strip_prefix("}}").or_else(|| rest.strip_prefix('}'))?;
        Some(text.len() - rest.len())
    })
}
