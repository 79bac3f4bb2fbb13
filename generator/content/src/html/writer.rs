//! Writes sanitised HTML once more, with all that only the build knows.

use std::collections::{BTreeMap, HashMap};

use percent_encoding::percent_decode_str;
use vault::ids::PostId;

use super::{highlight, size};
use crate::anchors::Anchors;
use crate::linking::{Addresses, Destination, Embed, Link};
use crate::slug::slugify;
use crate::text;
use crate::tokens::{StartTag, Token, attribute, push_tag, push_text, tokens};

pub(super) struct Writer<'a> {
    pub(super) html: String,
    /// The ids that it has written, without the post's own before them.
    pub(super) anchors: Anchors,
    id: PostId,
    addresses: &'a dyn Addresses,
    /// Each is written once, so that an author's copies of a stand-in cannot multiply it.
    formulas: Vec<Option<&'a String>>,
    /// The link that is open, and where its text starts.
    link: Option<(Link, usize)>,
    /// Where the start tag ends of a heading that is open and has no id yet.
    heading: Option<usize>,
    /// The last number that was put after each slug, to tell its headings apart.
    headings: HashMap<String, usize>,
    /// The language and the text of the block of code that is open.
    code: Option<(String, String)>,
    /// Inside a frame or a player, whose content a browser does not show.
    is_muted: bool,
    /// The player that is open and has not found a source yet.
    player: Option<StartTag>,
}

impl<'a> Writer<'a> {
    pub(super) fn write(
        draft: &str,
        formulas: &'a [String],
        id: PostId,
        addresses: &'a dyn Addresses,
    ) -> Self {
        let mut writer = Self {
            html: String::with_capacity(draft.len()),
            anchors: Anchors::default(),
            id,
            addresses,
            formulas: formulas.iter().map(Some).collect(),
            link: None,
            heading: None,
            headings: HashMap::new(),
            code: None,
            is_muted: false,
            player: None,
        };
        for token in tokens(draft) {
            match token {
                Token::StartTag(tag) => writer.start(tag),
                Token::EndTag(tag) => writer.end(&element(&tag.name)),
                Token::String(text) => writer.text(&String::from_utf8_lossy(&text)),
                _ => {}
            }
        }
        writer
    }

    fn start(&mut self, tag: StartTag) {
        let name = element(&tag.name);
        match name.as_str() {
            "source" => self.source(&tag),
            "br" if self.code.is_some() => self.text("\n"),
            _ if self.is_muted || self.code.is_some() => {}
            "img" => self.embed(&tag, attribute(&tag, "src").as_deref()),
            "iframe" => {
                let link = attribute(&tag, "src").map(|address| self.addresses.link(&address));
                self.link_to(
                    &link.unwrap_or_default(),
                    &attribute(&tag, "title").unwrap_or_default(),
                );
                self.is_muted = true;
            }
            "video" | "audio" => {
                match attribute(&tag, "src") {
                    Some(address) => self.embed(&tag, Some(&address)),
                    None => self.player = Some(tag),
                }
                self.is_muted = true;
            }
            "wbr" => self.stand_in(&tag),
            "code"
                if self.html.ends_with("<pre>")
                    && tag.attributes.contains_key(b"class".as_slice()) =>
            {
                self.code = Some((language(&tag), String::new()))
            }
            "a" => self.open_link(&tag),
            _ => {
                let attributes = self.attributes(&tag);
                let lacks_id = is_heading(&name) && !attributes.contains_key("id");
                push_tag(&mut self.html, &name, attributes);
                self.heading = lacks_id.then(|| self.html.len() - 1).or(self.heading);
            }
        }
    }

    fn end(&mut self, name: &str) {
        match name {
            "iframe" | "video" | "audio" => {
                self.is_muted = false;
                self.player = None;
            }
            "code" if let Some((language, code)) = self.code.take() => {
                highlight::push_code(&mut self.html, &language, &code)
            }
            _ if self.is_muted || self.code.is_some() => {}
            "a" => self.close_link(),
            _ => {
                if let Some(at) = self.heading.take_if(|_| is_heading(name)) {
                    self.name_heading(at);
                }
                self.html.extend(["</", name, ">"]);
            }
        }
    }

    fn text(&mut self, text: &str) {
        match &mut self.code {
            Some((_, code)) => code.push_str(text),
            None if self.is_muted => {}
            None => push_text(&mut self.html, text),
        }
    }

    /// The attributes with which `tag` is written, but for a link's address.
    fn attributes(&mut self, tag: &StartTag) -> BTreeMap<String, String> {
        let mut kept = BTreeMap::new();
        for (key, value) in &tag.attributes {
            let value = String::from_utf8_lossy(value);
            let (key, value) = match &*String::from_utf8_lossy(key) {
                "href" => continue,
                "class" if value.is_empty() || tag.name.as_slice() == b"code" => continue,
                "id" | "name" => ("id".into(), self.add_anchor(&value)),
                // Markdown aligns a table's cells with a style, which the pages' policy forbids.
                "style" => match value.strip_prefix("text-align: ") {
                    Some(side @ ("left" | "center" | "right")) => ("align".into(), side.into()),
                    _ => continue,
                },
                key => (key.into(), value.into()),
            };
            kept.insert(key, value);
        }
        kept
    }

    /// Notes `anchor`, and returns the id that it has in a page.
    fn add_anchor(&mut self, anchor: &str) -> String {
        let anchor = spelling_of(anchor);
        let id = format!("{}-{anchor}", self.id);
        self.anchors.add(anchor);
        id
    }

    /// Gives an id to the heading whose start tag ends at `at`. It comes from the text as it is
    /// shown, so it has no word that a link had to leave out.
    fn name_heading(&mut self, at: usize) {
        let words = text::of_html(&self.html[at + 1..]);
        let slug = if words.is_empty() { "section".into() } else { slugify(&words) };
        let mut anchor = slug.clone();
        let repeats = self.headings.entry(slug.clone()).or_default();
        while self.anchors.contains(&anchor) {
            *repeats += 1;
            anchor = format!("{slug}-{repeats}");
        }
        let id = self.add_anchor(&anchor);
        let attribute = format!(" id=\"{id}\"");
        self.html.insert_str(at, &attribute);
        if let Some((_, start)) = self.link.as_mut().filter(|(_, start)| *start > at) {
            *start += attribute.len();
        }
    }

    fn stand_in(&mut self, tag: &StartTag) {
        if let Some(index) = attribute(tag, "data-formula") {
            let formula =
                index.parse().ok().and_then(|index: usize| self.formulas.get_mut(index)?.take());
            self.html.extend(formula.map(String::as_str));
        } else if let Some(is_done) = attribute(tag, "data-task") {
            self.html.push_str(match is_done.as_str() {
                "true" => r#"<input type="checkbox" aria-label="☑" disabled="" checked=""> "#,
                _ => r#"<input type="checkbox" aria-label="☐" disabled=""> "#,
            });
        } else {
            self.html.push_str("<wbr>");
        }
    }

    fn open_link(&mut self, tag: &StartTag) {
        // HTML lets a link stand in a table in another link.
        self.close_link();
        let link =
            attribute(tag, "href").map(|address| self.addresses.link(&address)).unwrap_or_default();
        let mut attributes = self.attributes(tag);
        if !link.secrets.is_empty() {
            attributes.clear();
        }
        attributes.extend(self.destination(&link).map(|(key, value)| (key.into(), value)));
        push_tag(&mut self.html, "a", attributes);
        self.link = Some((link, self.html.len()));
    }

    fn close_link(&mut self) {
        let Some((link, start)) = self.link.take() else { return };
        if link.name.is_some() {
            let written = &self.html[start..];
            if let Some(name) =
                link.text_in_place_of(&format!("{} {written}", text::of_html(written)))
            {
                self.html.truncate(start);
                self.heading.take_if(|at| *at > start);
                push_text(&mut self.html, name);
            }
        }
        self.html.push_str("</a>");
    }

    /// The attribute that makes a link lead where it should.
    fn destination(&self, link: &Link) -> Option<(&'static str, String)> {
        match &link.destination {
            Destination::Nowhere => None,
            Destination::Address(address) => Some(("href", address.clone())),
            Destination::Anchor(anchor) => {
                Some(("href", format!("#{}-{}", self.id, spelling_of(anchor))))
            }
            Destination::File(index) => Some(("data-file", index.to_string())),
        }
    }

    /// The first `source` of a player that has no address of its own is what it plays.
    fn source(&mut self, tag: &StartTag) {
        if let Some(address) = attribute(tag, "src")
            && let Some(player) = self.player.take()
        {
            self.embed(&player, Some(&address));
        }
    }

    fn embed(&mut self, tag: &StartTag, address: Option<&str>) {
        let alt = attribute(tag, "alt").unwrap_or_default();
        match address.map_or(Embed::Link(Link::default()), |address| self.addresses.embed(address))
        {
            Embed::Link(link) => self.link_to(&link, &alt),
            Embed::Shown { element, mut attributes, size: own_size } => {
                attributes.extend(size::attributes(tag, own_size));
                attributes.extend(attribute(tag, "title").map(|title| ("title", title)));
                if element == "img" {
                    attributes.push(("alt", alt));
                    return push_tag(&mut self.html, element, attributes);
                }
                attributes.extend((!alt.is_empty()).then_some(("aria-label", alt)));
                push_tag(&mut self.html, element, attributes);
                self.html.extend(["</", element, ">"]);
            }
        }
    }

    /// Writes a link, or only its label if it leads nowhere or stands inside another link.
    fn link_to(&mut self, link: &Link, label: &str) {
        let label = link.text_in_place_of(label).unwrap_or(label);
        let label = link.address().filter(|_| label.trim().is_empty()).unwrap_or(label);
        let Some(destination) = self.destination(link).filter(|_| self.link.is_none()) else {
            return push_text(&mut self.html, label);
        };
        push_tag(&mut self.html, "a", [destination]);
        push_text(&mut self.html, label);
        self.html.push_str("</a>");
    }
}

/// The name under which an element is written. The only `h1` of a page is its title.
fn element(name: &[u8]) -> String {
    String::from_utf8_lossy(if name == b"h1" { b"h2" } else { name }).into()
}

fn is_heading(name: &str) -> bool {
    matches!(name.as_bytes(), [b'h', b'2'..=b'6'])
}

/// An anchor as an id spells it, whether an id or an address gave it.
fn spelling_of(anchor: &str) -> String {
    percent_decode_str(anchor).decode_utf8_lossy().replace(char::is_whitespace, "-")
}

/// The language that the class of a `code` names, or else nothing.
fn language(tag: &StartTag) -> String {
    let classes = attribute(tag, "class").unwrap_or_default();
    let named = classes
        .split(' ')
        .find_map(|class| class.strip_prefix("language-").or(class.strip_prefix("lang-")));
    highlight::language_in(named.unwrap_or(&classes))
}
