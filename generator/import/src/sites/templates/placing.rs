//! Putting Markdown where a tag stood, which may be in a list, in HTML or in code.

use std::ops::Range;

use pulldown_cmark::{Event, Tag};

use crate::sites::templates::common::Output;
use crate::text::markup::{Code, parser};

/// What is around each place of a text.
pub(super) struct Surroundings<'a> {
    text: &'a str,
    /// Whether the whole text is HTML.
    is_html: bool,
    code: Code,
    html_blocks: Vec<Range<usize>>,
}

impl<'a> Surroundings<'a> {
    pub(super) fn of(text: &'a str, is_html: bool) -> Self {
        if is_html {
            return Self { text, is_html, code: Code::none(), html_blocks: Vec::new() };
        }
        let blocks = parser(text)
            .into_offset_iter()
            .filter(|(event, _)| *event == Event::Start(Tag::HtmlBlock));
        Self {
            text,
            is_html,
            code: Code::of(text),
            html_blocks: blocks.map(|(_, span)| span).collect(),
        }
    }

    pub(super) fn is_code(&self, offset: usize) -> bool {
        self.code.contains(offset)
    }

    /// The spaces before `offset`, if nothing else is before it in its line.
    pub(super) fn indent(&self, offset: usize) -> &'a str {
        let before = self.text[..offset].trim_end_matches([' ', '\t']);
        if before.is_empty() || before.ends_with('\n') {
            &self.text[before.len()..offset]
        } else {
            ""
        }
    }

    pub(super) fn place(&self, output: Output, offset: usize) -> String {
        let block =
            self.html_blocks.get(self.html_blocks.partition_point(|span| span.end <= offset));
        let is_in_html = self.is_html || block.is_some_and(|span| span.contains(&offset));
        match output {
            Output::Inline(markdown) if is_in_html => {
                to_html(&markdown).trim_start_matches("<p>").trim_end_matches("</p>\n").into()
            }
            Output::Verbatim(text) | Output::Inline(text) => text,
            Output::Block(markdown) if self.is_html => to_html(&markdown),
            Output::Block(markdown) => {
                let indent = if is_in_html { "" } else { self.indent(offset) };
                let starts_paragraph = offset == 0 || self.text[..offset].ends_with("\n\n");
                let start = if starts_paragraph { "" } else { "\n\n" };
                format!("{start}{markdown}").replace('\n', &format!("\n{indent}")) + "\n"
            }
        }
    }

    /// `literal`, in which the tags outside code are to be shown and not obeyed.
    pub(super) fn as_text(&self, literal: &str) -> String {
        let code = if self.is_html { Code::none() } else { Code::of(literal) };
        let mut text = String::new();
        for (offset, letter) in literal.char_indices() {
            let starts_a_tag = letter == '{' && literal[offset + 1..].starts_with(['{', '%', '#']);
            // A formula has braces of its own, and knows no entities.
            if starts_a_tag && !code.contains(offset) && !literal.contains('$') {
                text += "&#123;";
            } else {
                text.push(letter);
            }
        }
        text
    }
}

/// `text` without `indent` at the start of its lines.
pub(super) fn dedent(text: &str, indent: &str) -> String {
    text.replace(&format!("\n{indent}"), "\n")
}

/// Whether Markdown takes all up to the next blank line after `html` for HTML too.
pub(super) fn starts_a_block(html: &str) -> bool {
    parser(html).next() == Some(Event::Start(Tag::HtmlBlock))
}

fn to_html(markdown: &str) -> String {
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, parser(markdown));
    html
}
