//! What the author hid: comments in the syntax of HTML, Obsidian, Liquid, Hugo, Tera and kramdown.
//!
//! They are cut from the text, so no later step can publish one. Inside code they are text, and
//! inside a comment a backtick starts no code: whichever opens first wins. Liquid's `raw` and the
//! tag `highlight` open in the same contest, so they are dealt with here too.

mod syntax;
#[cfg(test)]
mod tests;

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Tag};

use self::syntax::{End, Finder};
use super::stretches::Stretches;
use super::template_tag::TemplateTag;
use super::working_text::{Edit, WorkingText};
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
        let markdown_code = Stretches::markdown_code(text);
        let Round { edits, comments, unclosed, .. } = Round::of(text, &markdown_code);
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
    markdown_code: &'a Stretches,
    indented: Stretches,
    finder: Finder<'a>,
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
    fn of(source: &'a WorkingText<'a>, markdown_code: &'a Stretches) -> Self {
        let mut round = Self {
            source,
            text: &source.text,
            code: Stretches::code(source),
            markdown_code,
            indented: Stretches::of(source, |event| {
                *event == Event::Start(Tag::CodeBlock(CodeBlockKind::Indented))
            }),
            finder: Finder::new(source, markdown_code),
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
        if self.source.is_escaped(at) || rest.starts_with(EMPTY) || self.is_code(at) {
            return None;
        }
        if self.end_of_raw.is_some() && rest.starts_with('{') {
            if !self.math.contains(at) {
                self.edits.push(Edit::replace(at..at + 1, "&#123;"));
            }
            return None;
        }
        let range = match self.finder.comment_at(at) {
            Some(End::At(end)) => at..end,
            Some(End::Never) => {
                self.unclosed = Some(at);
                at..self.text.len()
            }
            None => return self.verbatim(at),
        };
        self.comments.push(&self.text[range.clone()]);
        if rest.starts_with("<!--") && !self.indented.contains(at) {
            self.edits.push(Edit::replace(range.clone(), EMPTY));
            return Some(range.end);
        }
        Some(self.cut(range))
    }

    /// Whether the opening at `at` is code, and so only text.
    fn is_code(&self, at: usize) -> bool {
        let is_html = self.text[at..].starts_with("<!--");
        let Some(code) = self.code.around(at) else { return false };
        if self.indented.contains(at) {
            // An indent is easily meant as layout: if the comment goes on past it, or HTML is around it.
            let is_layout = self.text[code.start..at].trim_start().is_empty()
                && matches!(self.finder.comment_at(at), Some(End::At(end))
                    if end > code.end || (is_html && self.is_beside_html(code)));
            return !is_layout;
        }
        // In `<pre>`, a browser still hides a comment of its own kind.
        let is_program =
            ["<script", "<style"].iter().any(|tag| self.text[code.start..].starts_with(tag));
        !is_html || is_program || self.markdown_code.contains(at)
    }

    fn is_beside_html(&self, code: &Range<usize>) -> bool {
        self.text[..code.start].trim_end().ends_with('>')
            || self.text[code.end..].trim_start().starts_with("</")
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
