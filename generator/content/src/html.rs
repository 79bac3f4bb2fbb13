//! Markdown as HTML that is safe to show anywhere.
//!
//! The HTML is sanitised first. It is then written once more, with every address resolved, and with
//! the post's id before every anchor, because one page shows many posts.

use std::collections::{BTreeMap, HashMap};

use html5gum::{StartTag, Token};
use percent_encoding::percent_decode_str;
use pulldown_cmark::{Event, Tag};
use vault::ids::PostId;

use crate::markdown::{Markdown, attribute, tokens};
use crate::sanitise::{self, EMBEDS};
use crate::slug::slugify;

/// What becomes of an image.
pub enum Image {
    /// It is shown, with these attributes beside its `alt` and `title`.
    Shown(Vec<(&'static str, String)>),
    /// It is not fetched unless the reader follows a link to this address.
    Link(String),
    /// Only its alt text is left.
    Missing,
}

/// Renders the body of the post `id`. `link` gives the full address of a link, if it has one.
pub fn render(
    markdown: &Markdown<'_>,
    id: PostId,
    link: &dyn Fn(&str) -> Option<String>,
    image: &dyn Fn(&str) -> Image,
) -> String {
    let html = sanitise::html(with_anchors(markdown));
    let out = String::with_capacity(html.len());
    let mut writer = Writer { id, link, image, out, is_in_link: false, is_in_frame: false };
    tokens(&html).for_each(|token| writer.token(&token));
    writer.out.trim().into()
}

/// A paragraph with nothing but a link.
pub fn link(address: &str) -> String {
    let mut escaped = String::new();
    pulldown_cmark_escape::escape_html(&mut escaped, address).expect("a string takes any text");
    format!("<p><a href=\"{escaped}\">{escaped}</a></p>")
}

/// The events, with an id for each heading that has none.
fn with_anchors<'a>(markdown: &Markdown<'a>) -> Vec<Event<'a>> {
    let mut events: Vec<_> = markdown.events().cloned().collect();
    let mut seen = HashMap::new();
    for (index, event) in events.iter_mut().enumerate() {
        if let Event::Start(Tag::Heading { id: id @ None, .. }) = event {
            let slug = slugify(&markdown.words_in(index));
            let repeats = *seen.entry(slug.clone()).and_modify(|count| *count += 1).or_insert(0);
            *id = Some(if repeats == 0 { slug } else { format!("{slug}-{repeats}") }.into());
        }
    }
    events
}

/// Writes the tokens of sanitised HTML.
struct Writer<'a> {
    id: PostId,
    link: &'a dyn Fn(&str) -> Option<String>,
    image: &'a dyn Fn(&str) -> Image,
    out: String,
    is_in_link: bool,
    /// A browser never shows what is inside an `iframe`.
    is_in_frame: bool,
}

impl Writer<'_> {
    fn token(&mut self, token: &Token) {
        match token {
            Token::StartTag(tag) => self.start(tag),
            Token::EndTag(tag) => self.end(&element(&tag.name)),
            Token::String(text) if !self.is_in_frame => self.text(&String::from_utf8_lossy(text)),
            _ => {}
        }
    }

    fn start(&mut self, tag: &StartTag<()>) {
        let name = element(&tag.name);
        if name == "img" {
            return self.image(tag);
        }
        if EMBEDS.contains(&name.as_str()) {
            self.is_in_frame = name == "iframe";
            if let Some(address) = attribute(tag, "src").and_then(|src| (self.link)(&src)) {
                self.link_to(&address, &attribute(tag, "title").unwrap_or_default());
            }
            return;
        }
        self.is_in_link |= name == "a";
        let attributes = tag.attributes.iter().filter_map(|(key, value)| {
            self.attribute(&String::from_utf8_lossy(key), &String::from_utf8_lossy(value))
        });
        // `name` turns into `id`, so a tag could have two. The map keeps one.
        let attributes: BTreeMap<_, _> = attributes.collect();
        self.open(&name, attributes);
    }

    fn end(&mut self, name: &str) {
        self.is_in_frame = false;
        self.is_in_link &= name != "a";
        if !EMBEDS.contains(&name) {
            self.out.extend(["</", name, ">"]);
        }
    }

    /// The name and the value with which an attribute is written, unless it is dropped.
    fn attribute(&self, key: &str, value: &str) -> Option<(String, String)> {
        let prefixed = |anchor: &str| {
            let anchor = percent_decode_str(anchor).decode_utf8_lossy();
            format!("{}-{}", self.id, anchor.replace(char::is_whitespace, "-"))
        };
        let (key, value) = match (key, value.strip_prefix('#')) {
            ("href", Some(anchor)) => (key, format!("#{}", prefixed(anchor))),
            ("href", None) => (key, (self.link)(value)?),
            ("id" | "name", _) => ("id", prefixed(value)),
            ("class", _) if value.is_empty() => return None,
            // Markdown aligns a table's cells with a style, which the pages' policy forbids.
            ("style", _) => {
                let is_meant = |side: &&str| value.strip_prefix("text-align: ") == Some(side);
                ("align", ["left", "center", "right"].into_iter().find(is_meant)?.into())
            }
            _ => (key, value.into()),
        };
        Some((key.into(), value))
    }

    fn image(&mut self, tag: &StartTag<()>) {
        let alt = attribute(tag, "alt").unwrap_or_default();
        match attribute(tag, "src").map_or(Image::Missing, |src| (self.image)(&src)) {
            Image::Shown(mut attributes) => {
                attributes.push(("alt", alt));
                attributes.extend(attribute(tag, "title").map(|title| ("title", title)));
                self.open("img", attributes);
            }
            Image::Link(address) => self.link_to(&address, &alt),
            Image::Missing => self.text(&alt),
        }
    }

    /// Writes a link, or only its label inside another link: links cannot nest.
    fn link_to(&mut self, address: &str, label: &str) {
        let label = if label.trim().is_empty() { address } else { label };
        if self.is_in_link {
            return self.text(label);
        }
        self.open("a", [("href", address.into())]);
        self.text(label);
        self.out.push_str("</a>");
    }

    fn open(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (impl AsRef<str>, String)>,
    ) {
        self.out.extend(["<", name]);
        for (key, value) in attributes {
            self.out.extend([" ", key.as_ref(), "=\""]);
            pulldown_cmark_escape::escape_html(&mut self.out, &value)
                .expect("a string takes any text");
            self.out.push('"');
        }
        self.out.push('>');
    }

    fn text(&mut self, text: &str) {
        pulldown_cmark_escape::escape_html_body_text(&mut self.out, text)
            .expect("a string takes any text");
    }
}

/// The name under which an element is written. The only `h1` of a page is its title.
fn element(name: &[u8]) -> String {
    String::from_utf8_lossy(if name == b"h1" { b"h2" } else { name }).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn html(text: &str) -> String {
        let post = testing::post(text);
        let image = |address: &str| match address {
            "here.png" => Image::Shown(vec![("data-image", "0".into())]),
            _ => Image::Link(address.into()),
        };
        render(&Markdown::parse(&post).unwrap(), PostId(1), &|address| Some(address.into()), &image)
            .replace("0000000000000001", "ID")
    }

    #[test]
    fn scripts_styles_and_handlers_are_dropped() {
        let text = "a <script>b</script><b style=\"color:red\" onclick=\"c\" class=\"h-card\">d</b> \
                    [e](javascript:f) <a href=\" jAvA\tscript:g\">h</a> <svg onload=\"i\"></svg>";
        assert_eq!(html(text), "<p>a <b>d</b> <a>e</a> <a>h</a> </p>");
    }

    #[test]
    fn only_the_resolver_says_what_an_image_shows() {
        assert_eq!(
            html("<img src=here.png data-image=7 srcset=x alt='\"><i>'> ![b](https://b.example)"),
            "<p><img data-image=\"0\" alt=\"&quot;&gt;&lt;i&gt;\"> <a href=\"https://b.example\">b</a></p>"
        );
    }

    #[test]
    fn frame_becomes_a_link_and_links_do_not_nest() {
        assert_eq!(
            html("[![a](a.png)](b) <iframe src=\"c\"><img src=d onerror=e></iframe>"),
            "<p><a href=\"b\">a</a> <a href=\"c\">c</a></p>"
        );
    }

    #[test]
    fn anchors_belong_to_the_post() {
        let html = html("# Größe\n# Größe\n[up](#größe)[^n]\n\n[^n]: Note");
        for part in [
            "<h2 id=\"ID-größe\">",
            "<h2 id=\"ID-größe-1\">",
            "href=\"#ID-größe\"",
            "href=\"#ID-n\"",
            "class=\"footnote-definition\" id=\"ID-n\"",
        ] {
            assert!(html.contains(part), "no {part} in {html}");
        }
    }

    #[test]
    fn table_is_aligned_without_styles() {
        assert!(html("|a|\n|-:|\n|~~1~~|").contains("<td align=\"right\"><del>1</del></td>"));
    }
}
