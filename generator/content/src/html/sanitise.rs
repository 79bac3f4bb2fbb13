//! From the events of Markdown to well-formed HTML with only harmless elements and attributes.

use std::collections::HashSet;
use std::sync::LazyLock;

use pulldown_cmark::{Event, Tag, TagEnd};
use url::Url;

use crate::markdown::callouts;

/// Elements that would load another document. They pass here, and the writer decides what each becomes.
const EMBEDS: [&str; 4] = ["iframe", "video", "audio", "source"];

static SANITISER: LazyLock<ammonia::Builder<'static>> = LazyLock::new(|| {
    let attributes: [(_, &[_]); 9] = [
        ("a", &["href", "name"]),
        ("img", &["src", "alt", "width", "height", "style"]),
        ("code", &["class"]),
        ("wbr", &["data-formula", "data-task"]),
        ("ol", &["start"]),
        ("td", &["colspan", "rowspan", "style"]),
        ("th", &["colspan", "rowspan", "scope", "style"]),
        ("time", &["datetime"]),
        ("details", &["open"]),
    ];
    let attributes =
        attributes.into_iter().chain(EMBEDS.map(|name| (name, &["src", "width", "height"][..])));
    let mut builder = ammonia::Builder::new();
    builder
        .add_tags(EMBEDS)
        .rm_tags(["area", "map", "article", "aside", "header", "footer", "nav"])
        .add_clean_content_tags(["template"])
        .generic_attributes(HashSet::from(["id", "title", "lang", "dir"]))
        .tag_attributes(
            attributes.map(|(tag, names)| (tag, names.iter().copied().collect())).collect(),
        )
        .add_allowed_classes("sup", ["footnote-reference", "footnote-definition-label"])
        .add_allowed_classes("div", ["footnotes", "footnote-definition"])
        .add_allowed_classes("a", ["footnote-back"])
        .link_rel(None);
    for element in ["blockquote", "details", "p", "summary"] {
        builder.add_allowed_classes(element, &callouts::CLASSES);
    }
    builder
});

/// Writes `events` as HTML. Its addresses and ids are still as the post has them.
pub(super) fn html(events: Vec<Event<'_>>) -> String {
    let is_prose = is_prose(events.iter());
    let mut unchecked = String::with_capacity(4096);
    pulldown_cmark::html::push_html(&mut unchecked, events.into_iter());
    if is_prose { unchecked } else { SANITISER.clean(&unchecked).to_string() }
}

/// Whether the sanitiser would find nothing to change. That is true of most posts, and
/// sanitising them anyway would take a tenth of a build.
pub(super) fn is_prose<'a>(mut events: impl Iterator<Item = &'a Event<'a>>) -> bool {
    let mut is_in_link = false;
    events.all(|event| match event {
        Event::Text(text) | Event::Code(text) => is_plain(text),
        Event::Start(Tag::Heading { id, classes, attrs, .. }) => {
            id.as_deref().is_none_or(is_plain) && classes.is_empty() && attrs.is_empty()
        }
        Event::Start(Tag::Link { dest_url, title, .. }) => {
            !std::mem::replace(&mut is_in_link, true) && is_web(dest_url) && is_plain(title)
        }
        Event::End(TagEnd::Link) => std::mem::take(&mut is_in_link),
        Event::Start(tag) => matches!(
            tag,
            Tag::Paragraph
                | Tag::BlockQuote(None)
                | Tag::CodeBlock(_)
                | Tag::List(_)
                | Tag::Item
                | Tag::Emphasis
                | Tag::Strong
                | Tag::Strikethrough
        ),
        Event::End(_) | Event::SoftBreak | Event::HardBreak | Event::Rule => true,
        _ => false,
    })
}

/// Whether `text` has none of the characters that an HTML parser drops or replaces.
fn is_plain(text: &str) -> bool {
    memchr::memchr2(0, b'\r', text.as_bytes()).is_none()
        && (memchr::memchr(0xef, text.as_bytes()).is_none() || !text.contains('\u{feff}'))
}

/// Whether `address` is on the web and needs no escaping, so that it means the same in HTML.
fn is_web(address: &str) -> bool {
    address.starts_with("https://")
        && address
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-._~:/?#&=%+".contains(&byte))
        && Url::parse(address).is_ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::strategy::ValueTree;
    use proptest::test_runner::TestRunner;
    use pulldown_cmark::Parser;

    use super::*;
    use crate::markdown::working_text::OPTIONS;
    use crate::tokens::{Token, tokens};

    const PIECES: &str = "a|word | |\n|\n\n|*|**|~~|`|# |> |- |7. |\\\n|\n---\n|    |&|&amp;|<|\"|\u{a0}|\
        &#13;|&#0;|\0|\u{feff}|[|![|](https://a.example/?b&c)|](https://a.example \"t\")|](https://)|\
        ](https://a:b)|](javascript:a)|](b)|<https://a.example>|<b onclick=a>| {#a}| {.a}| {onclick=a}|[^a]";

    /// The tokens, without what differs in spelling only.
    fn meaning(html: &str) -> Vec<String> {
        let describe = |token| match token {
            Token::StartTag(tag) => {
                let attributes = tag.attributes.iter().map(|(key, value)| (key, &value.value));
                format!("{:?} {:?}", tag.name, attributes.collect::<Vec<_>>())
            }
            Token::EndTag(tag) => format!("/{:?}", tag.name),
            Token::String(text) => format!("{:?}", text.value),
            Token::Error(_) => String::new(),
            other => format!("{other:?}"),
        };
        tokens(html).map(describe).filter(|token| !token.is_empty()).collect()
    }

    #[test]
    fn prose_is_only_what_the_sanitiser_would_leave_as_it_is() {
        let piece = prop::sample::select(PIECES.split('|').collect::<Vec<_>>());
        let mut runner = TestRunner::deterministic();
        let mut prose = 0;
        for _ in 0..30_000 {
            let pieces = prop::collection::vec(piece.clone(), 1..9).new_tree(&mut runner).unwrap();
            let text = pieces.current().concat();
            let events: Vec<_> = Parser::new_ext(&text, OPTIONS).collect();
            if is_prose(events.iter()) {
                let html = html(events);
                let cleaned = SANITISER.clean(&html).to_string();
                assert_eq!(meaning(&html), meaning(&cleaned), "{text:?}");
                prose += 1;
            }
        }
        assert!(prose > 10_000, "only {prose} were prose");
    }
}
