//! The limit on how deep a body may nest.

use pulldown_cmark::{Event, Tag, TagEnd};
use vault::text::tree::MAX_DEPTH;

use super::working_text::Events;
use crate::tokens::{Token, tokens};

/// The HTML elements whose nesting is limited, because the time to sanitise grows with the square
/// of their depth. They hold blocks, and stay open until their end tag. People often leave other
/// elements open, which does no harm.
const CONTAINERS: &str = "address article aside blockquote center details dialog dir div dl \
    fieldset figcaption figure footer header hgroup main menu nav ol pre search section summary table ul";

/// The offset at which the Markdown, or the HTML in it, first nests deeper than [`MAX_DEPTH`].
pub(super) fn too_deep(events: &Events<'_>) -> Option<usize> {
    let is_container =
        |name: &[u8]| CONTAINERS.split(' ').any(|container| container.as_bytes() == name);
    let mut depth = 0;
    let mut open = Vec::new();
    for (event, range) in events {
        match event {
            Event::Start(
                Tag::BlockQuote(_) | Tag::List(_) | Tag::Image { .. } | Tag::FootnoteDefinition(_),
            ) => depth += 1,
            Event::End(
                TagEnd::BlockQuote(_)
                | TagEnd::List(_)
                | TagEnd::Image
                | TagEnd::FootnoteDefinition,
            ) => depth -= 1,
            Event::Html(html) | Event::InlineHtml(html) => {
                for token in tokens(html) {
                    match token {
                        Token::StartTag(tag)
                            if is_container(&tag.name) && open.len() == MAX_DEPTH =>
                        {
                            return Some(range.start + tag.span.start);
                        }
                        Token::StartTag(tag) if is_container(&tag.name) => open.push(tag.name),
                        Token::EndTag(tag) => {
                            let start = open.iter().rposition(|name| *name == tag.name);
                            open.truncate(start.unwrap_or(open.len()));
                        }
                        _ => {}
                    }
                }
            }
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Some(range.start);
        }
    }
    None
}
