//! Small pieces of Markdown and HTML, and what a Markdown text has in it.

use std::ops::Range;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use pulldown_cmark::{Event, Options, Parser, Tag};
use regex::Regex;

/// What would end an address in Markdown or in an attribute.
const ENDS_AN_ADDRESS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'\'')
    .add(b'<')
    .add(b'>')
    .add(b'(')
    .add(b')')
    .add(b'\\')
    .add(b'`')
    .add(b'{')
    .add(b'}')
    .add(b'|');

/// Compiles one of this crate's own patterns.
pub(crate) fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

pub(crate) fn parser(markdown: &str) -> Parser<'_> {
    Parser::new_ext(
        markdown,
        Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES | Options::ENABLE_STRIKETHROUGH,
    )
}

/// `address`, spelled so that it stays one address wherever it is put.
pub fn encode_address(address: &str) -> String {
    utf8_percent_encode(address.trim(), ENDS_AN_ADDRESS).to_string()
}

pub(crate) fn decode_address(address: &str) -> String {
    percent_decode_str(address).decode_utf8_lossy().into()
}

pub(crate) fn is_on_the_web(address: &str) -> bool {
    address.starts_with("https://") || address.starts_with("http://")
}

/// A link that shows its address. Only an address on the web makes one.
pub(crate) fn autolink(address: &str) -> Option<String> {
    is_on_the_web(address).then(|| format!("<{}>", encode_address(address)))
}

pub(crate) fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// `code` between fences that nothing in it can close.
pub(crate) fn code_block(language: &str, code: &str) -> String {
    let longest = code.split(|letter| letter != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest.max(2) + 1);
    let code = code.trim_end().trim_start_matches('\n');
    format!("{fence}{}\n{code}\n{fence}", language.replace(['`', '\n'], ""))
}

/// The stretches of a Markdown text that are code, in their order.
pub(crate) struct Code(Vec<Range<usize>>);

impl Code {
    pub(crate) fn of(markdown: &str) -> Self {
        let events = parser(markdown).into_offset_iter();
        let code = events
            .filter(|(event, _)| matches!(event, Event::Code(_) | Event::Start(Tag::CodeBlock(_))));
        Self(code.map(|(_, span)| span).collect())
    }

    pub(crate) fn none() -> Self {
        Self(Vec::new())
    }

    pub(crate) fn contains(&self, offset: usize) -> bool {
        let next = self.0.partition_point(|span| span.end <= offset);
        self.0.get(next).is_some_and(|span| span.contains(&offset))
    }
}
