//! Makes links of the addresses that stand bare in the text.

use std::ops::Range;

use linkify::{LinkFinder, LinkKind};
use pulldown_cmark::{Event, LinkType, Tag, TagEnd};

use super::working_text::Events;
use crate::language::is_cjk;

/// The elements of HTML in which an address stays text.
const LITERAL: [&str; 6] = ["a", "code", "pre", "kbd", "script", "style"];

pub(super) fn add(events: &mut Events<'_>) {
    let mut literal = Literal::default();
    if !events.iter().any(|(event, _)| literal.linkable(event).is_some()) {
        return;
    }
    let mut literal = Literal::default();
    for (event, place) in std::mem::take(events) {
        let Some(text) = literal.linkable(&event) else {
            events.push((event, place));
            continue;
        };
        let mut push = |event| events.push((event, place.clone()));
        let piece = |range: Range<usize>| Event::Text(text[range].to_owned().into());
        let mut done = 0;
        for (range, link_type, address) in addresses(text) {
            push(piece(done..range.start));
            push(Event::Start(Tag::Link {
                link_type,
                dest_url: address.into(),
                title: "".into(),
                id: "".into(),
            }));
            done = range.end;
            push(piece(range));
            push(Event::End(TagEnd::Link));
        }
        push(piece(done..text.len()));
    }
}

/// Counts the links, images and stretches of code that are open.
#[derive(Default)]
struct Literal(usize);

impl Literal {
    /// Takes in the next event. Returns its text, if that may have an address which should be a link.
    fn linkable<'a>(&mut self, event: &'a Event<'_>) -> Option<&'a str> {
        match event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => self.0 += 1,
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => {
                self.0 = self.0.saturating_sub(1)
            }
            Event::InlineHtml(html) => {
                let name = html.trim_start_matches(['<', '/']).split([' ', '\n', '>']).next()?;
                if LITERAL.iter().any(|element| element.eq_ignore_ascii_case(name)) {
                    self.0 =
                        if html.starts_with("</") { self.0.saturating_sub(1) } else { self.0 + 1 };
                }
            }
            Event::End(TagEnd::Paragraph) => self.0 = 0,
            Event::Text(text) if self.0 == 0 => {
                let has_sign = memchr::memchr2(b'/', b'@', text.as_bytes()).is_some();
                return (has_sign || text.contains("www.")).then_some(text);
            }
            _ => {}
        }
        None
    }
}

/// Each address in `text`: where it is, its kind, and where it leads.
fn addresses(text: &str) -> Vec<(Range<usize>, LinkType, String)> {
    let mut finder = LinkFinder::new();
    finder.url_must_have_scheme(false);
    let mut found = Vec::new();
    for part in parts(text) {
        for link in finder.links(&text[part.clone()]) {
            let range = part.start + link.start()..part.start + link.end();
            let written = link.as_str();
            match link.kind() {
                // `git@example.org:a.git` and `@ann@example.org` are no mail addresses.
                LinkKind::Email
                    if text[range.end..].starts_with(':') || text[..range.start].ends_with('@') => {
                }
                LinkKind::Email => found.push((range, LinkType::Email, written.into())),
                _ if written.starts_with("www.") => {
                    found.push((range, LinkType::Autolink, format!("https://{written}")))
                }
                _ if written.starts_with("https://") || written.starts_with("http://") => {
                    found.push((range, LinkType::Autolink, written.into()))
                }
                _ => {}
            }
        }
    }
    found
}

/// Splits `text` where no address goes on. Without spaces, that is where the script changes,
/// except within a path such as `/wiki/日本`.
fn parts(text: &str) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut previous = ' ';
    let mut is_in_path = false;
    for (at, letter) in text.char_indices() {
        let is_cjk_letter = is_cjk(letter) && letter.is_alphanumeric();
        is_in_path = is_cjk_letter && (is_in_path || matches!(previous, '/' | '=' | '#' | '_'));
        if is_cjk(letter) && !is_in_path {
            parts.extend((start < at).then_some(start..at));
            start = at + letter.len_utf8();
        }
        previous = letter;
    }
    parts.push(start..text.len());
    parts
}
