//! What the author hid: comments in the syntax of HTML, Obsidian, Liquid, Hugo, Tera and kramdown.
//!
//! They are cut from the text, so no later step can publish one. Inside code they are text, and
//! inside a comment a backtick starts no code: whichever opens first wins. Liquid's `raw` and the
//! tag `highlight` open in the same contest, so they are dealt with here too.

#[cfg(test)]
mod tests;

use std::ops::Range;

use super::stretches::Stretches;
use super::template_tag::TemplateTag;
use super::working_text::{Edit, WorkingText, window};
use crate::tokens::{push_tag, push_text};

/// What is left of a comment in HTML. Markdown counts it as HTML, so the blocks stay as they were.
pub(super) const EMPTY: &str = "<!---->";

/// How often a text is parsed again because a comment held one half of some code's delimiters.
pub(super) const MAX_ROUNDS: usize = 64;

const OPENINGS: [&str; 7] = ["<!--", "%%", "{{", "{%", "{#", "{/*", "{::comment}"];

/// Cuts all comments from `text`, and returns them. Fails with an offset after [`MAX_ROUNDS`].
pub(super) fn remove(text: &mut WorkingText<'_>) -> Result<Vec<String>, usize> {
    let mut hidden = Vec::new();
    let mut last = 0;
    // A cut can turn code into text, so the search goes on until it finds nothing.
    for _ in 0..MAX_ROUNDS {
        if openings(&text.text).next().is_none() {
            return Ok(hidden);
        }
        let Round { edits, comments, unclosed, .. } = Round::of(text);
        let Some(edit) = edits.last() else { return Ok(hidden) };
        last = text.original(edit.range.start);
        hidden.extend(comments.into_iter().map(String::from));
        if let Some(offset) = unclosed {
            let message = "this comment is never closed, so it hides the rest of the post";
            text.note(offset, message, "Close it. If it is just text, put it in `backticks`.");
        }
        text.apply(edits);
    }
    Err(last)
}

/// The offsets at which a comment may open.
fn openings(text: &str) -> impl Iterator<Item = usize> {
    memchr::memchr3_iter(b'<', b'%', b'{', text.as_bytes())
        .filter(|at| OPENINGS.iter().any(|opening| text[*at..].starts_with(opening)))
}

/// One pass over the text, from its start.
struct Round<'a> {
    source: &'a WorkingText<'a>,
    text: &'a str,
    code: Stretches,
    markdown_code: Stretches,
    math: Stretches,
    /// The tag that ends the `raw` which is open.
    end_of_raw: Option<Range<usize>>,
    /// Whether a `raw` or a `highlight` was never closed. Then no end is looked for again.
    lacks_end_tags: bool,
    edits: Vec<Edit>,
    comments: Vec<&'a str>,
    unclosed: Option<usize>,
}

impl<'a> Round<'a> {
    fn of(source: &'a WorkingText<'a>) -> Self {
        let mut round = Self {
            source,
            text: &source.text,
            code: Stretches::code(source),
            markdown_code: Stretches::markdown_code(source),
            math: Stretches::math(source),
            end_of_raw: None,
            lacks_end_tags: false,
            edits: Vec::new(),
            comments: Vec::new(),
            unclosed: None,
        };
        let mut done = 0;
        for at in openings(&source.text) {
            if at < done {
                continue;
            }
            let Some(end) = round.visit(at) else { continue };
            done = end;
            // The parser took a part of what was cut for the start of code, so it has to look again.
            let is_misread =
                round.code.around(end).is_some_and(|code| (at..end).contains(&code.start));
            if is_misread && round.end_of_raw.is_none() {
                break;
            }
        }
        round
    }

    /// Deals with what opens at `at`, if anything does, and returns where that ends.
    fn visit(&mut self, at: usize) -> Option<usize> {
        if let Some(tag) = self.end_of_raw.take_if(|tag| tag.start <= at) {
            let is_here = tag.start == at;
            let end = is_here.then(|| self.cut(tag));
            return end.or_else(|| self.visit(at));
        }
        let rest = &self.text[at..];
        let is_html = rest.starts_with("<!--");
        // In `<pre>`, a browser still hides a comment of its own kind.
        let code = if is_html { &self.markdown_code } else { &self.code };
        if code.contains(at) || self.source.is_escaped(at) || rest.starts_with(EMPTY) {
            return None;
        }
        if self.end_of_raw.is_some() && rest.starts_with('{') {
            if !self.math.contains(at) {
                self.edits.push(Edit::replace(at..at + 1, "&#123;"));
            }
            return None;
        }
        let Some(end) = self.end_of_comment(at) else { return self.verbatim(at) };
        self.unclosed = end.is_none().then_some(at);
        let range = at..end.unwrap_or(self.text.len());
        self.comments.push(&self.text[range.clone()]);
        if is_html {
            self.edits.push(Edit::replace(range.clone(), EMPTY));
            return Some(range.end);
        }
        Some(self.cut(range))
    }

    /// `None` if no comment opens at `at`, and `Some(None)` if one opens that is never closed.
    #[expect(clippy::option_option, reason = "both are plain absences")]
    fn end_of_comment(&self, at: usize) -> Option<Option<usize>> {
        let rest = &self.text[at..];
        let after = |skipped: usize, closing: &str| {
            rest[skipped..].find(closing).map(|found| at + skipped + found + closing.len())
        };
        if rest.starts_with("<!--") {
            return Some(after(2, "-->").or_else(|| after(4, "--!>")));
        }
        if rest.starts_with("%%") {
            let end = self.end_of_obsidians(at + 2);
            // Somebody who writes `100%%` once means a percentage.
            let is_text =
                end.is_none() && self.text[..at].ends_with(|letter: char| letter.is_ascii_digit());
            return (!is_text).then_some(end);
        }
        if rest.starts_with("{#") {
            return is_teras(rest).then(|| after(2, "#}"));
        }
        if rest.starts_with("{::comment}") {
            return Some(after(0, "{:/").and_then(|end| after(end - at, "}")));
        }
        let inner = window(rest, 64).trim_start_matches(['{', '<', '%', '-']).trim_start();
        if inner.starts_with("/*") {
            return Some(end_of_hugos(rest).map(|length| at + length));
        }
        if rest.starts_with("{%") && inner.starts_with('#') {
            return Some(after(2, "%}"));
        }
        let tag = TemplateTag::at(self.text, at).filter(|tag| tag.name == "comment")?;
        // `{{ comment }}` is a variable, and `{{< comment "Text" />}}` has no end tag.
        let is_variable = rest.starts_with("{{") && !rest[2..].starts_with(['<', '%']);
        if is_variable {
            None
        } else if tag.arguments.ends_with('/') {
            Some(Some(tag.range.end))
        } else {
            Some(tag.closing(self.text).map(|closing| closing.range.end))
        }
    }

    /// A comment may hold code that has `%%` in it, as a diagram's does.
    fn end_of_obsidians(&self, from: usize) -> Option<usize> {
        let is_quoted = |at: usize| {
            let is_in_backticks =
                self.text[..at].ends_with('`') && self.text[at + 2..].starts_with('`');
            let is_alone = self.source.starts_line(at) && self.source.ends_line(at + 2);
            let is_in_fence = self.markdown_code.around(at).is_some_and(|code| {
                code.start >= from
                    && ["```", "~~~"].iter().any(|fence| self.text[code.start..].starts_with(fence))
            });
            is_in_backticks || (is_in_fence && !is_alone)
        };
        let all = || self.text[from..].match_indices("%%").map(|(found, _)| from + found);
        all().find(|at| !is_quoted(*at)).or_else(|| all().next()).map(|at| at + 2)
    }

    /// Deals with a `raw` or a `highlight` that opens at `at`.
    fn verbatim(&mut self, at: usize) -> Option<usize> {
        let is_verbatim = |tag: &TemplateTag<'_>| matches!(tag.name, "raw" | "highlight");
        let tag = TemplateTag::at(self.text, at).filter(is_verbatim)?;
        let closing = if self.lacks_end_tags { None } else { tag.closing(self.text) };
        self.lacks_end_tags = closing.is_none();
        let closing = closing?.range;
        if tag.name == "raw" {
            self.end_of_raw = Some(closing);
            return Some(self.cut(tag.range));
        }
        let code = self.text[tag.range.end..closing.start]
            .replace("{% raw %}", "")
            .replace("{% endraw %}", "");
        let mut html = String::from(if self.source.starts_line(at) { "<pre>" } else { "\n<pre>" });
        push_tag(&mut html, "code", [("class", format!("language-{}", tag.first()))]);
        // On one line, it is one block of HTML however the code is indented.
        for line in code.trim_start_matches('\n').trim_end().lines() {
            push_text(&mut html, line);
            html.push_str("&#10;");
        }
        html.push_str(if self.source.ends_line(closing.end) {
            "</code></pre>"
        } else {
            "</code></pre>\n"
        });
        self.edits.push(Edit::replace(at..closing.end, html));
        Some(closing.end)
    }

    /// Cuts `range`, and its line if nothing else is on it. Returns where the cut ends.
    fn cut(&mut self, mut range: Range<usize>) -> usize {
        let is_blank = [' ', '\t'];
        if self.source.starts_line(range.start) || self.text[..range.start].ends_with(is_blank) {
            // Spaces that are left over would indent a line, or break it.
            range.end = self.text.len() - self.text[range.end..].trim_start_matches(is_blank).len();
        }
        if self.source.starts_line(range.start) && self.text[range.end..].starts_with('\n') {
            range = self.text[..range.start].trim_end_matches(is_blank).len()..range.end + 1;
        }
        self.edits.push(Edit::replace(range.clone(), ""));
        range.end
    }
}

/// Whether the `{#` that `text` starts with opens a comment, unlike a heading's `{#id}`.
fn is_teras(text: &str) -> bool {
    let line = window(&text[2..], 1024).lines().next().unwrap_or_default();
    line.starts_with([' ', '\t']) || line.contains("#}") || !line.contains('}')
}

/// The length of the comment `{{/* … */}}`, or of one of its relatives, that `text` starts with.
fn end_of_hugos(text: &str) -> Option<usize> {
    text.match_indices("*/").find_map(|(found, _)| {
        let rest = text[found + 2..].trim_start().trim_start_matches(['-', '>', '%']);
        let rest = rest.strip_prefix("}}").or_else(|| rest.strip_prefix('}'))?;
        Some(text.len() - rest.len())
    })
}
