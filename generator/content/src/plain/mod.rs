//! Markdown as readable plain text, which is all that an SPXP app shows.

mod lines;

use pulldown_cmark::{Event, LinkType, Tag, TagEnd};

use self::lines::Lines;
use crate::linking::{Addresses, Link};
use crate::markdown::Markdown;
use crate::mathml::Formula;
use crate::text::shifted;
use crate::tokens::{Token, attribute, tokens};

/// Renders `markdown`, with the address of each link and image after its text.
pub fn render(markdown: &Markdown<'_>, addresses: &dyn Addresses) -> String {
    let mut writer = Writer {
        addresses,
        out: Lines::default(),
        lists: Vec::new(),
        links: Vec::new(),
        shift: None,
        is_muted: false,
        is_preformatted: false,
    };
    markdown.events().for_each(|event| writer.event(event));
    // A link that is never closed may still have to lose its text.
    while !writer.links.is_empty() {
        writer.close_link();
    }
    let mut text = writer.out.text;
    text.truncate(text.trim_end().len());
    text
}

/// Writes the events of Markdown, and the tokens of any HTML among them.
struct Writer<'a> {
    addresses: &'a dyn Addresses,
    out: Lines,
    /// The next number of each open list that has numbers.
    lists: Vec<Option<u64>>,
    /// Each open link, and where its text starts.
    links: Vec<(Link, usize)>,
    /// Where the text of the open `sup` or `sub` starts.
    shift: Option<usize>,
    /// Inside a script or a style sheet.
    is_muted: bool,
    /// Inside `pre`.
    is_preformatted: bool,
}

impl Writer<'_> {
    fn event(&mut self, event: &Event<'_>) {
        match event {
            Event::Start(tag) => self.start(tag),
            Event::End(tag) => self.end(*tag),
            Event::Text(text) | Event::Code(text) if !self.is_muted => self.out.write(text),
            Event::Html(html) | Event::InlineHtml(html) => {
                tokens(html).for_each(|token| self.token(&token))
            }
            Event::InlineMath(tex) => self.out.write(&Formula::new(tex, false).with_dollars()),
            Event::DisplayMath(tex) => self.out.write(&Formula::new(tex, true).with_dollars()),
            Event::TaskListMarker(is_done) => {
                self.out.write(if *is_done { "☑ " } else { "☐ " })
            }
            Event::FootnoteReference(label) => self.out.write(&format!("[{label}]")),
            Event::SoftBreak | Event::HardBreak => self.out.break_line(1),
            Event::Rule => {
                self.out.write("* * *");
                self.out.break_line(2);
            }
            _ => {}
        }
    }

    fn start(&mut self, tag: &Tag<'_>) {
        match tag {
            Tag::BlockQuote(_) => {
                self.out.break_line(1);
                self.out.margins.push("> ");
            }
            Tag::CodeBlock(_) => self.out.break_line(1),
            Tag::List(first) => self.lists.push(*first),
            Tag::Item => {
                let number = self
                    .lists
                    .last_mut()
                    .and_then(Option::as_mut)
                    .map(|next| std::mem::replace(next, *next + 1));
                self.out.break_line(1);
                self.out.bullet = Some((
                    self.out.margins.len(),
                    number.map_or("- ".into(), |number| format!("{number}. ")),
                ));
                self.out.margins.push("  ");
            }
            Tag::FootnoteDefinition(label) => self.out.write(&format!("[{label}] ")),
            Tag::TableCell if !self.out.is_at_line_start() => self.out.write(" | "),
            // Without a mark, what was struck out would read as if it were meant.
            Tag::Strikethrough => self.out.write("~"),
            Tag::Link { link_type: LinkType::Email, .. } => self.open_link(None),
            Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. } => {
                self.open_link(Some(dest_url))
            }
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        match tag {
            TagEnd::BlockQuote(_) | TagEnd::Item => {
                self.out.margins.pop();
                self.out.bullet = None;
                self.out.break_line(if tag == TagEnd::Item { 1 } else { 2 });
            }
            TagEnd::List(_) => {
                self.lists.pop();
                self.out.break_line(if self.lists.is_empty() { 2 } else { 1 });
            }
            TagEnd::Paragraph
            | TagEnd::Heading(_)
            | TagEnd::CodeBlock
            | TagEnd::Table
            | TagEnd::HtmlBlock => self.out.break_line(2),
            TagEnd::TableHead | TagEnd::TableRow => self.out.break_line(1),
            TagEnd::Strikethrough => self.out.write("~"),
            TagEnd::Link | TagEnd::Image => self.close_link(),
            _ => {}
        }
    }

    fn token(&mut self, token: &Token) {
        let (name, opened) = match token {
            Token::StartTag(tag) => (tag.name.as_slice(), Some(tag)),
            Token::EndTag(tag) => (tag.name.as_slice(), None),
            Token::String(text) if self.is_preformatted && !self.is_muted => {
                return self.out.write(&String::from_utf8_lossy(text));
            }
            Token::String(text) if !self.is_muted => {
                return self.html_text(&String::from_utf8_lossy(text));
            }
            _ => return,
        };
        match (name, opened) {
            (b"script" | b"style" | b"template", _) => self.is_muted = opened.is_some(),
            (b"a", Some(tag)) => self.open_link(attribute(tag, "href").as_deref()),
            (b"a", None) => self.close_link(),
            (b"img" | b"iframe" | b"video" | b"audio" | b"source", Some(tag)) => {
                self.open_link(attribute(tag, "src").as_deref());
                self.out.write(&attribute(tag, "alt").unwrap_or_default());
                self.close_link();
            }
            (b"sup" | b"sub", Some(_)) => self.shift = Some(self.start_of_text()),
            (b"sup" | b"sub", None) => self.close_shift(&String::from_utf8_lossy(name)),
            (b"pre", _) => {
                self.is_preformatted = opened.is_some();
                self.out.break_line(2);
            }
            (b"td" | b"th", Some(_)) => self.start(&Tag::TableCell),
            (b"br" | b"li" | b"tr" | b"div" | b"dt" | b"dd" | b"summary" | b"figcaption", _) => {
                self.out.break_line(1)
            }
            (b"p" | b"blockquote" | b"details" | [b'h', b'1'..=b'6'], _) => self.out.break_line(2),
            _ => {}
        }
    }

    /// In HTML, any run of white space is one space.
    fn html_text(&mut self, text: &str) {
        for (index, word) in text.split(|letter: char| letter.is_ascii_whitespace()).enumerate() {
            if index > 0 && !self.out.is_at_line_start() && !self.out.text.ends_with(' ') {
                self.out.write(" ");
            }
            self.out.write(word);
        }
    }

    /// Where the next text will start.
    fn start_of_text(&mut self) -> usize {
        self.out.start_line();
        self.out.text.len()
    }

    fn close_shift(&mut self, element: &str) {
        // The text of a link has to stay where it is, until the link is closed.
        let start =
            self.shift.take().filter(|start| self.links.iter().all(|(_, link)| link <= start));
        if let Some((start, text)) =
            start.and_then(|start| Some((start, self.out.text.get(start..)?)))
        {
            let text = shifted(element, text);
            self.out.text.replace_range(start.., &text);
        }
    }

    fn open_link(&mut self, address: Option<&str>) {
        let link = address.map(|address| self.addresses.link(address)).unwrap_or_default();
        let start = if link.name.is_some() { self.start_of_text() } else { self.out.text.len() };
        self.links.push((link, start));
    }

    /// Adds a link's address after its text, unless the text shows it already.
    fn close_link(&mut self) {
        let Some((link, start)) = self.links.pop() else { return };
        let start = self.out.text.floor_char_boundary(start);
        if let Some(name) = link.text_in_place_of(&self.out.text[start..]) {
            self.out.text.replace_range(start.., name);
        }
        let Some(address) = link.address() else { return };
        let label = self.out.text[start..].trim();
        if label.is_empty() {
            self.out.write(address);
        } else if !label.ends_with(address) && address.strip_prefix("https://") != Some(label) {
            self.out.write(&format!(" ({address})"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn plain(text: &str) -> String {
        let post = testing::post(text);
        render(&Markdown::parse(&post).unwrap(), &crate::linking::AsWritten)
    }

    #[test]
    fn marks_go_and_targets_stay() {
        assert_eq!(
            plain(
                "# Hi\n**Go** to [the map](https://a.example/?a=1&b=2) &amp; <https://b.example>, ~~not~~ <me@c.example>"
            ),
            "Hi\n\nGo to the map (https://a.example/?a=1&b=2) & https://b.example, ~not~ me@c.example"
        );
    }

    #[test]
    fn lists_quotations_and_code_keep_their_shape() {
        let text = "One\n\n3. a\n   - b\n     c\n4. d\n\n> e\n>\n> f\n\n```\ng\n\n  h\n```\nEnd";
        assert_eq!(
            plain(text),
            "One\n\n3. a\n  - b\n    c\n4. d\n\n> e\n>\n> f\n\ng\n\n  h\n\nEnd"
        );
    }

    #[test]
    fn tables_and_footnotes_are_readable() {
        assert_eq!(
            plain("|a|b|\n|-|-|\n|1|2|\n\nSee[^n].\n\n[^n]: Here."),
            "a | b\n1 | 2\n\nSee[1].\n\n[1] Here."
        );
    }

    #[test]
    fn formulas_tasks_and_raised_text_keep_their_meaning() {
        assert_eq!(
            plain("- [x] 10<sup>6</sup> of H<sub>2</sub>O\n- [ ] $a^2$"),
            "- ☑ 10⁶ of H₂O\n- ☐ $a^2$"
        );
    }

    #[test]
    fn html_leaves_its_text_but_no_comment_or_script() {
        let text = "<!-- a\nnote -->\n<div>A &lt;\n  <a href=\"https://a.example\">b</a><script>1<i>2</script></div>\n\nc <style>d</style>e<br>f";
        assert_eq!(plain(text), "A < b (https://a.example)\n\nc e\nf");
    }
}
