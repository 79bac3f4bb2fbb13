//! The body of a post, parsed once for its HTML, its plain text and its list of files.

use html5gum::{DefaultEmitter, Token, Tokenizer};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use vault::diagnostic::Diagnostic;
use vault::text::tree::{MAX_DEPTH, too_deep};

use crate::post::Post;
use crate::role::Role;
use crate::sanitise::EMBEDS;

pub(crate) const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_HEADING_ATTRIBUTES);

/// The HTML elements whose nesting is limited, because the time to sanitise grows with the square
/// of their depth. They hold blocks, and stay open until their end tag. People often leave other
/// elements open, which does no harm.
const CONTAINERS: &str = "address article aside blockquote center details dialog dir div dl \
    fieldset figcaption figure footer header hgroup main menu nav ol pre search section summary table ul";

/// A post's body as the parser's events.
pub struct Markdown<'a> {
    /// Each with its offset in the source. A block of HTML is one event.
    events: Vec<(Event<'a>, usize)>,
}

/// An address in the body.
pub struct Target {
    pub role: Role,
    pub address: String,
    pub alt: Option<String>,
    /// Where it is in the source.
    pub offset: usize,
}

impl<'a> Markdown<'a> {
    /// Fails if the Markdown, or the HTML in it, nests deeper than [`MAX_DEPTH`].
    pub fn parse(post: &'a Post) -> Result<Self, Diagnostic> {
        let mut events = Vec::new();
        let mut depth = 0;
        let mut html = String::new();
        for (event, span) in Parser::new_ext(post.body(), OPTIONS).into_offset_iter() {
            let offset = post.body_start + span.start;
            match &event {
                Event::Html(line) => {
                    html.push_str(line);
                    continue;
                }
                Event::End(TagEnd::HtmlBlock) => {
                    events.push((Event::Html(std::mem::take(&mut html).into()), offset))
                }
                Event::Start(Tag::BlockQuote(_) | Tag::List(_) | Tag::Image { .. })
                    if depth == MAX_DEPTH =>
                {
                    return Err(too_deep(&post.source, post.source.line_of(offset)));
                }
                Event::Start(Tag::BlockQuote(_) | Tag::List(_) | Tag::Image { .. }) => depth += 1,
                Event::End(TagEnd::BlockQuote(_) | TagEnd::List(_) | TagEnd::Image) => depth -= 1,
                _ => {}
            }
            events.push((event, offset));
        }
        let markdown = Self { events };
        match markdown.too_deep_in_html() {
            Some(offset) => Err(too_deep(&post.source, post.source.line_of(offset))),
            None => Ok(markdown),
        }
    }

    /// The offset of the HTML in which containers first nest past the limit.
    fn too_deep_in_html(&self) -> Option<usize> {
        let is_container =
            |name: &[u8]| CONTAINERS.split(' ').any(|container| container.as_bytes() == name);
        let mut open = Vec::new();
        for (event, offset) in &self.events {
            let (Event::Html(html) | Event::InlineHtml(html)) = event else { continue };
            for token in tokens(html) {
                match token {
                    Token::StartTag(tag) if is_container(&tag.name) => open.push(tag.name),
                    Token::EndTag(tag) => {
                        let start = open.iter().rposition(|name| *name == tag.name);
                        open.truncate(start.unwrap_or(open.len()));
                    }
                    _ => {}
                }
                if open.len() > MAX_DEPTH {
                    return Some(*offset);
                }
            }
        }
        None
    }

    pub fn events(&self) -> impl Iterator<Item = &Event<'a>> {
        self.events.iter().map(|(event, _)| event)
    }

    /// The text of the element that the event at `index` starts.
    pub(crate) fn words_in(&self, index: usize) -> String {
        let mut words = String::new();
        let mut depth = 0;
        for (event, _) in &self.events[index..] {
            match event {
                Event::Start(_) => depth += 1,
                Event::End(_) if depth == 1 => break,
                Event::End(_) => depth -= 1,
                Event::Text(text) | Event::Code(text) => words.push_str(text),
                Event::SoftBreak | Event::HardBreak => words.push(' '),
                _ => {}
            }
        }
        words
    }

    /// The addresses of all images and links, those in HTML too.
    pub fn targets(&self) -> Vec<Target> {
        let mut targets = Vec::new();
        for (index, (event, offset)) in self.events.iter().enumerate() {
            let mut add = |role, address: &str, alt: Option<String>| {
                let alt = alt.filter(|alt| !alt.is_empty());
                targets.push(Target { role, address: address.into(), alt, offset: *offset })
            };
            match event {
                Event::Start(Tag::Image { dest_url, .. }) => {
                    add(Role::Inline, dest_url, Some(self.words_in(index)))
                }
                Event::Start(Tag::Link { dest_url, .. }) => add(Role::Attachment, dest_url, None),
                Event::Html(html) | Event::InlineHtml(html) => {
                    for token in tokens(html) {
                        let Token::StartTag(tag) = token else { continue };
                        for name in ["src", "poster", "href"] {
                            let Some(address) = attribute(&tag, name) else { continue };
                            let role = match (&*String::from_utf8_lossy(&tag.name), name) {
                                ("img", "src") => Role::Inline,
                                ("a", "href") => Role::Attachment,
                                (element, "src") if EMBEDS.contains(&element) => Role::Attachment,
                                _ => Role::Unshown,
                            };
                            add(role, &address, attribute(&tag, "alt"));
                        }
                    }
                }
                _ => {}
            }
        }
        targets
    }
}

/// The tags and texts in a piece of HTML, which need not be well-formed.
pub fn tokens(html: &str) -> impl Iterator<Item = Token> {
    let mut emitter = DefaultEmitter::default();
    // So that a `<` inside a script is not taken for a tag.
    emitter.naively_switch_states(true);
    Tokenizer::new_with_emitter(html, emitter).flatten()
}

/// The value of the attribute `name`, with its entities decoded.
pub fn attribute(tag: &html5gum::StartTag<()>, name: &str) -> Option<String> {
    tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn nesting_stops_at_the_limit_in_markdown_and_in_html() {
        for level in ["> ", "<div>"] {
            let parses =
                |depth| Markdown::parse(&testing::post(&(level.repeat(depth) + "a"))).is_ok();
            assert!(parses(MAX_DEPTH) && !parses(MAX_DEPTH + 1), "{level}");
        }
    }

    #[test]
    fn every_address_in_the_body_has_a_role() {
        let post = testing::post("![](a) [](b) <img src=c> <video src=d poster=e></video>");
        let targets = Markdown::parse(&post).unwrap().targets();
        let roles: Vec<_> = targets.iter().map(|target| (&*target.address, target.role)).collect();
        let expected = [
            ("a", Role::Inline),
            ("b", Role::Attachment),
            ("c", Role::Inline),
            ("d", Role::Attachment),
            ("e", Role::Unshown),
        ];
        assert_eq!(roles, expected);
    }
}
