//! The addresses in a Markdown text, and in the HTML within it.

use std::ops::Range;
use std::sync::LazyLock;

use pulldown_cmark::{Event, LinkType, Tag, TagEnd};
use regex::Regex;

use crate::files::path;
use crate::item::{Body, Link, Target};
use crate::text::markup::{decode_address, parser, pattern};

static ATTRIBUTE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r#"(?i)[\s"'/](?:src|href|poster)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"'>]+))"#)
});

/// Makes a body of `markdown`. `resolve` says where an address leads, or that it can stay.
pub(crate) fn link(markdown: String, mut resolve: impl FnMut(&str) -> Option<Target>) -> Body {
    let mut found = find(&markdown);
    found.sort_by_key(|(span, _)| span.start);
    let mut links = Vec::<Link>::new();
    for (span, address) in found {
        if links.last().is_none_or(|last| last.span.end <= span.start) && !span.is_empty() {
            links.extend(resolve(&address).map(|target| Link { span, target }));
        }
    }
    Body { markdown, links }
}

/// For the text of a service, in which only an address with a scheme means anything.
pub(crate) fn without_files(markdown: String) -> Body {
    link(markdown, |address| is_local(address).then(|| missing(address)))
}

/// Whether `address` would be looked for among the profile's files.
pub(crate) fn is_local(address: &str) -> bool {
    let has_scheme = url::Url::parse(address).is_ok_and(|url| url.scheme().len() > 1);
    !(has_scheme || address.starts_with("//") || address.starts_with('#'))
}

/// The decoded path of `address`, and its fragment with the `#`.
pub(crate) fn split(address: &str) -> (String, &str) {
    let fragment = address.find('#').map_or("", |start| &address[start..]);
    (decode_address(address.split(['?', '#']).next().unwrap_or_default()), fragment)
}

/// What becomes of a local address that leads to nothing in the export.
pub(crate) fn missing(address: &str) -> Target {
    Target::Missing(path::name(split(address).0.trim_end_matches('/')).into())
}

/// Each address, with the place at which it is spelled.
fn find(markdown: &str) -> Vec<(Range<usize>, String)> {
    let parser = parser(markdown);
    let mut found = Vec::new();
    for (_, definition) in parser.reference_definitions().iter() {
        let span = destination(markdown, definition.span.clone(), "]:");
        found.extend(span.map(|span| (span, definition.dest.to_string())));
    }
    let mut open = Vec::new();
    // A link's address comes after all that the link holds.
    let mut passed = 0;
    for (event, span) in parser.into_offset_iter() {
        match event {
            Event::Start(
                Tag::Link { link_type, dest_url, .. } | Tag::Image { link_type, dest_url, .. },
            ) => {
                open.push((link_type == LinkType::Inline).then_some(dest_url));
                passed = span.start;
            }
            Event::End(TagEnd::Link | TagEnd::Image) => {
                if let Some(address) = open.pop().flatten() {
                    let place = destination(markdown, passed..span.end, "](");
                    found.extend(place.map(|place| (place, address.to_string())));
                }
                passed = span.end;
            }
            Event::Start(Tag::HtmlBlock) | Event::InlineHtml(_) => {
                for attribute in ATTRIBUTE.captures_iter(&markdown[span.clone()]) {
                    let Some(value) = attribute.iter().skip(1).flatten().next() else { continue };
                    let place = span.start + value.start()..span.start + value.end();
                    found.push((place, value.as_str().trim().replace("&amp;", "&")));
                }
                passed = span.end;
            }
            Event::Start(_) => {}
            _ => passed = span.end,
        }
    }
    found
}

/// The place of the address that follows `opener` in `within`.
fn destination(markdown: &str, within: Range<usize>, opener: &str) -> Option<Range<usize>> {
    let rest = markdown.get(within.clone())?.split_once(opener)?.1.trim_start();
    let start = within.end - rest.len();
    if rest.starts_with('<') {
        return Some(start..start + rest.find('>')? + 1);
    }
    let mut depth = 0;
    let mut is_escaped = false;
    let length = rest.find(|letter: char| {
        let was_escaped = std::mem::replace(&mut is_escaped, letter == '\\');
        match letter {
            '(' if !was_escaped => depth += 1,
            ')' if !was_escaped => depth -= 1,
            _ => {}
        }
        depth < 0 || letter.is_ascii_whitespace()
    });
    Some(start..start + length.unwrap_or(rest.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_address_is_replaced_and_code_is_not() {
        let markdown =
            "[![a](a.png \"t\")](<b c>) [d][e] `[f](g)` <img\nsrc='h'> [*i*](j(k))\n\n[e]: l\n";
        let body = link(markdown.into(), |address| Some(Target::Address(address.to_uppercase())));
        let rendered = body.render(|target| match target {
            Target::Address(address) => address.clone(),
            _ => unreachable!(),
        });
        assert_eq!(
            rendered,
            "[![a](A.PNG \"t\")](B C) [d][e] `[f](g)` <img\nsrc='H'> [*i*](J(K))\n\n[e]: L\n"
        );
    }
}
