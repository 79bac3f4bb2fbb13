//! The XML of a WordPress export. Real files are often not well-formed, so this reads what it can.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, escape};

/// Each fault may cost a pass over the rest of the file.
const MOST_FAULTS: usize = 100;

/// One `item`: a post, a page, an attachment, or something of a plugin's.
#[derive(Default)]
pub(super) struct Entry {
    /// The texts of its elements, by their names without `wp:`.
    fields: HashMap<String, String>,
    pub(super) meta: Vec<(String, String)>,
    /// Its tags and categories.
    pub(super) terms: Vec<String>,
    pub(super) comments: usize,
    pub(super) line: usize,
}

impl Entry {
    /// The text of an element, which is empty if there is none.
    pub(super) fn field(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", |text| text.trim())
    }

    pub(super) fn meta(&self, key: &str) -> impl Iterator<Item = &str> {
        self.meta.iter().filter(move |(other, _)| other == key).map(|(_, value)| value.trim())
    }
}

#[derive(Default)]
pub(super) struct Channel {
    /// The blog's address.
    pub(super) link: String,
    pub(super) entries: Vec<Entry>,
    /// The line and the fault of each item that could not be read.
    pub(super) faults: Vec<(usize, String)>,
}

/// Reads all whole items. After a fault, it goes on with the next.
pub(super) fn parse(xml: &str) -> Channel {
    let mut parser = Parser { xml, channel: Channel::default(), counted: 0, line: 1 };
    let mut start = 0;
    while let Err((offset, fault)) = parser.read_from(start) {
        parser.channel.faults.push((parser.line, fault));
        if parser.channel.faults.len() >= MOST_FAULTS {
            parser.channel.faults.push((
                parser.line,
                format!("after {MOST_FAULTS} faults, the rest of the file is not read"),
            ));
            break;
        }
        let after = xml.ceil_char_boundary(offset + 1);
        let Some(distance) = xml[after..].find("<item>") else { break };
        start = after + distance;
    }
    parser.channel
}

struct Parser<'a> {
    xml: &'a str,
    channel: Channel,
    /// The offset up to which lines were counted, and the line there.
    counted: usize,
    line: usize,
}

impl Parser<'_> {
    /// Fails with the offset of the fault.
    fn read_from(&mut self, start: usize) -> Result<(), (usize, String)> {
        let mut reader = Reader::from_str(&self.xml[start..]);
        let config = reader.config_mut();
        config.allow_dangling_amp = true;
        config.allow_unmatched_ends = true;
        config.check_end_names = false;
        let mut entry = None::<Entry>;
        let mut text = String::new();
        let mut is_term = false;
        loop {
            let offset = start + usize::try_from(reader.buffer_position()).unwrap_or_default();
            match reader.read_event().map_err(|error| (offset, error.to_string()))? {
                Event::Start(tag) if tag.name().into_inner() == "item" => {
                    if entry.is_some() {
                        self.channel.faults.push((self.line, "an item is never closed".into()));
                    }
                    entry = Some(Entry { line: self.line_at(offset), ..Entry::default() });
                }
                Event::Start(tag) => {
                    is_term = names_a_term(&tag);
                    text.clear();
                }
                Event::Text(words) => text += &words,
                Event::CData(words) => text += &words,
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    text += &escape::unescape(&reference).unwrap_or(reference.as_str().into());
                }
                Event::End(tag) => {
                    let text = std::mem::take(&mut text);
                    match (tag.name().into_inner(), &mut entry) {
                        ("item", _) => self.channel.entries.extend(entry.take()),
                        ("link", None) if self.channel.link.is_empty() => {
                            self.channel.link = text.trim().into()
                        }
                        (name, Some(entry)) => close(entry, name, text, is_term),
                        _ => {}
                    }
                }
                Event::Eof if entry.is_some() => {
                    return Err((offset, "the file is cut off".into()));
                }
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    fn line_at(&mut self, offset: usize) -> usize {
        let passed = self.xml.get(self.counted..offset).unwrap_or_default();
        self.line += passed.matches('\n').count();
        self.counted += passed.len();
        self.line
    }
}

/// A post's format and a menu are categories too, in domains of their own.
fn names_a_term(tag: &BytesStart<'_>) -> bool {
    let domain = tag.try_get_attribute("domain").ok().flatten();
    domain.is_none_or(|domain| matches!(&*domain.value, "category" | "post_tag" | "tag"))
}

/// Takes in the element `name` of `entry`, which has just ended.
fn close(entry: &mut Entry, name: &str, mut text: String, is_term: bool) {
    text.retain(|letter| !letter.is_control() || matches!(letter, '\n' | '\t'));
    // Only the two kinds of `encoded` need their prefix.
    match name
        .split_once(':')
        .filter(|(_, local)| *local != "encoded")
        .map_or(name, |(_, local)| local)
    {
        "category" => entry.terms.extend(is_term.then_some(text)),
        "comment" => entry.comments += 1,
        "postmeta" => {
            let mut take = |name| entry.fields.remove(name).unwrap_or_default();
            let pair = (take("meta_key"), take("meta_value"));
            entry.meta.push(pair);
        }
        // Those of a comment hold its author's email and IP address.
        name if name.starts_with("comment_") => {}
        name => drop(entry.fields.insert(name.into(), text)),
    }
}
