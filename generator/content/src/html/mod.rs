//! A body as HTML that is safe to show anywhere.
//!
//! The HTML is sanitised first. It is then written once more, with every address resolved, its code
//! coloured, and the post's id before every anchor, because one page shows many posts. A post that
//! is only prose and code needs neither step, and skips both.

mod draft;
mod highlight;
mod sanitise;
mod size;
#[cfg(test)]
mod tests;
mod writer;

use pulldown_cmark::{Event, Tag, TagEnd};
use vault::ids::PostId;

use self::writer::Writer;
use crate::anchors::Anchors;
use crate::language::Direction;
use crate::linking::{Addresses, NoAddresses};
use crate::markdown::Markdown;
use crate::tokens::{push_tag, push_text};

/// Renders the body of the post `id`.
pub fn render(markdown: &Markdown<'_>, id: PostId, addresses: &dyn Addresses) -> String {
    let html = if is_final(markdown, addresses) {
        as_it_is(markdown)
    } else {
        Writer::write(&draft::html(markdown), markdown.formulas(), id, addresses).html
    };
    let html = html.trim();
    let metadata = &markdown.post.metadata;
    let attributes = [
        ("lang", metadata.language.as_deref()),
        ("dir", metadata.direction.map(Direction::as_str)),
    ];
    if html.is_empty() || attributes.iter().all(|(_, value)| value.is_none()) {
        return html.into();
    }
    let mut wrapped = String::new();
    push_tag(
        &mut wrapped,
        "div",
        attributes.into_iter().filter_map(|(key, value)| Some((key, value?))),
    );
    wrapped.extend([html, "</div>"]);
    wrapped
}

/// The ids that a link to this body can end in.
pub fn anchors(markdown: &Markdown<'_>) -> Anchors {
    Writer::write(&draft::html(markdown), markdown.formulas(), PostId(0), &NoAddresses).anchors
}

/// A paragraph with nothing but a link.
pub fn link(address: &str) -> String {
    let mut html = String::from("<p>");
    push_tag(&mut html, "a", [("href", address)]);
    push_text(&mut html, address);
    html + "</a></p>"
}

/// Whether neither the sanitiser nor the writer would change anything but the code.
fn is_final(markdown: &Markdown<'_>, addresses: &dyn Addresses) -> bool {
    let needs_writer = |event: &Event<'_>| match event {
        Event::Start(Tag::Heading { .. }) => true,
        Event::Start(Tag::Link { dest_url, .. }) => {
            let link = addresses.link(dest_url);
            link.address() != Some(dest_url) || link.name.is_some()
        }
        _ => false,
    };
    sanitise::is_prose(markdown.events()) && !markdown.events().any(needs_writer)
}

fn as_it_is(markdown: &Markdown<'_>) -> String {
    let mut source = markdown.events();
    let events = std::iter::from_fn(|| {
        Some(match source.next()? {
            Event::Start(Tag::CodeBlock(kind)) => {
                let inside =
                    source.by_ref().take_while(|event| **event != Event::End(TagEnd::CodeBlock));
                let mut html = String::from("<pre>");
                let code = match inside.last() {
                    Some(Event::Text(code)) => code,
                    _ => "",
                };
                highlight::push_code(&mut html, &draft::language_of(kind), code);
                Event::Html((html + "</pre>\n").into())
            }
            Event::HardBreak => Event::InlineHtml("<br>\n".into()),
            Event::Rule => Event::Html("<hr>\n".into()),
            event => event.clone(),
        })
    });
    let mut html = String::with_capacity(4096);
    pulldown_cmark::html::push_html(&mut html, events);
    html
}
