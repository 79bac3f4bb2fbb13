//! Markdown as readable plain text, which is all that an SPXP app shows.

use html5gum::Token;
use pulldown_cmark::{Event, LinkType, Tag, TagEnd};

use crate::markdown::{Markdown, attribute, tokens};

/// Renders `markdown`. `resolve` gives the full address of a link or an image, if it has one.
pub fn render(markdown: &Markdown<'_>, resolve: &dyn Fn(&str) -> Option<String>) -> String {
    let mut writer = Writer {
        resolve,
        out: Lines::default(),
        lists: Vec::new(),
        links: Vec::new(),
        is_muted: false,
    };
    markdown.events().for_each(|event| writer.event(event));
    writer.out.text.trim_end().into()
}

/// Text in which a break is written only once something follows it.
#[derive(Default)]
struct Lines {
    text: String,
    /// What starts each line, for every open quotation and list item.
    margins: Vec<&'static str>,
    /// The line breaks that are asked for and not yet written.
    breaks: usize,
    /// The margins that go on through the pending breaks.
    kept_margins: usize,
    /// Takes the place of the innermost list item's margin on its first line.
    bullet: Option<(usize, String)>,
}

impl Lines {
    /// Asks for at least `breaks` line breaks before the next text. Two make an empty line.
    fn break_line(&mut self, breaks: usize) {
        if self.breaks == 0 {
            self.kept_margins = self.margins.len();
        }
        self.kept_margins = self.kept_margins.min(self.margins.len());
        self.breaks = self.breaks.max(breaks);
    }

    fn is_at_line_start(&self) -> bool {
        self.breaks > 0 || self.text.is_empty()
    }

    fn write(&mut self, text: &str) {
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 {
                self.break_line(self.breaks + 1);
            }
            if !line.is_empty() {
                self.start_line();
                self.text.push_str(line);
            }
        }
    }

    /// Writes the pending breaks, and the margins of the new line.
    fn start_line(&mut self) {
        if !self.is_at_line_start() {
            return;
        }
        if !self.text.is_empty() {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            let blank = format!("\n{}", self.margins[..self.kept_margins].concat().trim_end());
            self.text.push_str(&blank.repeat(self.breaks.min(2) - 1));
            self.text.push('\n');
        }
        let bullet = self.bullet.take();
        for (depth, margin) in self.margins.iter().enumerate() {
            match &bullet {
                Some((bullet_depth, bullet)) if *bullet_depth == depth => {
                    self.text.push_str(bullet)
                }
                _ => self.text.push_str(margin),
            }
        }
        self.breaks = 0;
    }
}

/// Writes the events of Markdown, and the tokens of any HTML among them.
struct Writer<'a> {
    resolve: &'a dyn Fn(&str) -> Option<String>,
    out: Lines,
    /// The next number of each open list that has numbers.
    lists: Vec<Option<u64>>,
    /// The address of each open link, and where its text starts.
    links: Vec<(Option<String>, usize)>,
    /// Inside a script or a style sheet.
    is_muted: bool,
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
            Token::String(text) if !self.is_muted => {
                return self.html_text(&String::from_utf8_lossy(text));
            }
            _ => return,
        };
        match (name, opened) {
            (b"script" | b"style" | b"template", _) => self.is_muted = opened.is_some(),
            (b"a", Some(tag)) => self.open_link(attribute(tag, "href").as_deref()),
            (b"a", None) => self.close_link(),
            (b"img" | b"iframe", Some(tag)) => {
                self.open_link(attribute(tag, "src").as_deref());
                self.out.write(&attribute(tag, "alt").unwrap_or_default());
                self.close_link();
            }
            (b"td" | b"th", Some(_)) => self.start(&Tag::TableCell),
            (b"br" | b"li" | b"tr" | b"div" | b"dt" | b"dd" | b"summary" | b"figcaption", _) => {
                self.out.break_line(1)
            }
            (b"p" | b"pre" | b"blockquote" | [b'h', b'1'..=b'6'], _) => self.out.break_line(2),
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

    fn open_link(&mut self, address: Option<&str>) {
        self.links.push((address.and_then(self.resolve), self.out.text.len()));
    }

    /// Adds a link's address after its text, unless the text shows it already.
    fn close_link(&mut self) {
        let Some((Some(address), start)) = self.links.pop() else { return };
        let label = self.out.text.get(start..).unwrap_or_default().trim();
        if label.is_empty() {
            self.out.write(&address);
        } else if !label.ends_with(&address) {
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
        render(&Markdown::parse(&post).unwrap(), &|address| Some(address.into()))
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
            "a | b\n1 | 2\n\nSee[n].\n\n[n] Here."
        );
    }

    #[test]
    fn html_leaves_its_text_but_no_comment_or_script() {
        let text = "<!-- a\nnote -->\n<div>A &lt;\n  <a href=\"https://a.example\">b</a><script>1<i>2</script></div>\n\nc <style>d</style>e<br>f";
        assert_eq!(plain(text), "A < b (https://a.example)\n\nc e\nf");
    }
}
