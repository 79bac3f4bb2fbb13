//! The keys of the front matter that describe a post, under all the names that generators give them.
//!
//! None of them decides who may read a post, and themes use the same names in their own ways. So a
//! value that makes no sense gets a warning at most, and never stops a build.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use vault::diagnostic::Report;
use vault::text::date::Date;
use vault::text::source::{Located, Source};
use vault::text::tree::{Entry, Node, parse_flag};

use crate::address::tag_slug;
use crate::front_matter::FrontMatter;
use crate::language::{self, Direction};

// Where a post has several keys of one list, the earliest in the list counts. Tags and addresses add up.
const TAGS: &[&str] = &["tags", "tag", "categories", "category", "taxonomies"];
const OLD_ADDRESSES: &[&str] = &["aliases", "alias", "permalink", "url", "redirectfrom", "path"];
const MENU: &[&str] = &["menu", "menus"];
const DESCRIPTION: &[&str] = &["description", "sharedescription", "summary", "excerpt"];
const IMAGE: &[&str] = &["image", "images", "shareimg", "featuredimage"];
const UPDATED: &[&str] = &["updated", "lastmod", "lastmodifiedat", "lastupdated", "modified"];
const LANGUAGE: &[&str] = &["lang", "language"];
const DIRECTION: &[&str] = &["dir", "direction"];

/// What a post says about itself, beside its title, date and audience.
#[derive(Default, Clone, Serialize, Deserialize)]
pub struct Metadata {
    /// As they are written. No two have the same slug.
    pub tags: Vec<String>,
    /// Where the post used to be, as that is written.
    pub old_addresses: Vec<Located>,
    pub menu: Option<Menu>,
    /// As it is written. [`crate::markdown::description`] gives what may be published of it.
    pub description: Option<Located>,
    /// The picture that stands for the post where it is shared: a file, or an address on the web.
    pub image: Option<Located>,
    pub updated: Option<Date>,
    /// A tag such as `pt-BR`.
    pub language: Option<String>,
    /// The one that is stated, or else that of the language.
    pub direction: Option<Direction>,
}

/// A place in the site's menu.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Menu {
    /// What the menu shows in place of the title.
    pub label: Option<String>,
    /// Lower ones come first.
    pub weight: i64,
}

impl Metadata {
    pub(crate) fn read(
        source: &Source,
        front: &FrontMatter,
        zone: &TimeZone,
        report: &mut Report,
    ) -> Self {
        let language = language(source, front, report);
        let direction = stated_direction(source, front, report);
        Self {
            tags: tags(front),
            old_addresses: all(front, OLD_ADDRESSES)
                .flat_map(|entry| entry.node.items())
                .filter_map(located)
                .collect(),
            menu: menu(front),
            description: first_text(front, DESCRIPTION),
            image: all(front, IMAGE).find_map(|entry| image(&entry.node)),
            updated: updated(source, front, zone, report),
            direction: direction.or_else(|| language.as_deref().map(Direction::of_language)),
            language,
        }
    }

    /// Whether the key `name`, in the form in which keys are compared, is read here.
    pub(crate) fn has_key(name: &str) -> bool {
        [TAGS, OLD_ADDRESSES, MENU, DESCRIPTION, IMAGE, UPDATED, LANGUAGE, DIRECTION]
            .iter()
            .any(|names| names.contains(&name))
    }
}

fn all<'a>(front: &'a FrontMatter, names: &'a [&str]) -> impl Iterator<Item = &'a Entry> {
    names.iter().filter_map(|name| front.get(name))
}

fn located(node: &Node) -> Option<Located> {
    let text = node.as_text().filter(|text| !text.is_empty() && !is_unset(text))?;
    Some(Located { line: node.line, text: text.into() })
}

/// Themes turn a feature off with one of these.
fn is_unset(text: &str) -> bool {
    matches!(text, "false" | "null" | "~")
}

fn first_text(front: &FrontMatter, names: &[&str]) -> Option<Located> {
    all(front, names).find_map(|entry| located(&entry.node))
}

/// The value of the key `name`, if `node` is a table that has it.
fn member<'a>(node: &'a Node, name: &str) -> Option<&'a Node> {
    Some(&node.entries()?.iter().find(|entry| entry.name == name)?.node)
}

fn tags(front: &FrontMatter) -> Vec<String> {
    let mut names = Vec::new();
    for entry in all(front, TAGS) {
        if let Some(text) = entry.node.as_text().filter(|text| !is_unset(text)) {
            // Jekyll reads `tags: a b` as two tags, and `category: a b` as one.
            let has_spaces_between = entry.name.ends_with('s') && !text.contains(',');
            names.extend(text.split(if has_spaces_between { ' ' } else { ',' }));
        } else if entry.node.entries().is_some() {
            let lists = TAGS.iter().filter_map(|name| member(&entry.node, name));
            names.extend(lists.flat_map(Node::items).filter_map(Node::as_text));
        } else {
            let items = entry.node.items().iter().filter_map(Node::as_text);
            names.extend(items.filter(|name| !is_unset(name)));
        }
    }
    let mut slugs = std::collections::HashSet::new();
    let names = names.into_iter().map(|name| name.trim().trim_start_matches('#'));
    names
        .filter(|name| !name.is_empty() && slugs.insert(tag_slug(name)))
        .map(String::from)
        .collect()
}

/// Reads `true`, a weight, the names of Hugo's menus, or their tables.
fn menu(front: &FrontMatter) -> Option<Menu> {
    let node = all(front, MENU).next()?.node.items().first()?;
    let number = |node: &Node| node.as_text()?.parse::<i64>().ok();
    if number(node).is_none() && node.as_text().and_then(parse_flag) == Some(false) {
        return None;
    }
    let inner = node.entries().and_then(|menus| menus.first()?.node.items().first());
    let settings = inner.filter(|inner| inner.entries().is_some()).unwrap_or(node);
    let weights =
        [Some(node), member(settings, "weight"), front.get("weight").map(|key| &key.node)];
    Some(Menu {
        label: member(settings, "name").and_then(located).map(|name| name.text),
        weight: weights.into_iter().flatten().find_map(number).unwrap_or_default(),
    })
}

/// Reads a name, the first of a list, or a table with the name in it.
fn image(node: &Node) -> Option<Located> {
    let first = node.items().first()?;
    let in_table = || ["path", "src", "url", "file"].iter().find_map(|name| member(first, name));
    located(first).or_else(|| located(in_table()?))
}

fn updated(
    source: &Source,
    front: &FrontMatter,
    zone: &TimeZone,
    report: &mut Report,
) -> Option<Date> {
    let Located { line, text } = first_text(front, UPDATED)?;
    let date = Date::parse(&text, zone);
    date.map_err(|error| report.warn(source.place(line, error.explain(&text)))).ok()
}

fn language(source: &Source, front: &FrontMatter, report: &mut Report) -> Option<String> {
    let Located { line, text } = first_text(front, LANGUAGE)?;
    let tag = text.replace('_', "-");
    if language::is_tag(&tag) {
        return Some(tag);
    }
    let warning = source.at(line, "this is not the code of a language, and is ignored");
    report.warn(warning.fix("Write it like `de` or `pt-BR`."));
    None
}

fn stated_direction(
    source: &Source,
    front: &FrontMatter,
    report: &mut Report,
) -> Option<Direction> {
    let Located { line, text } = first_text(front, DIRECTION)?;
    match text.to_ascii_lowercase().as_str() {
        "ltr" => return Some(Direction::LeftToRight),
        "rtl" => return Some(Direction::RightToLeft),
        "auto" => {}
        _ => {
            let warning = source.at(line, "this is not a direction of writing, and is ignored");
            report.warn(warning.fix("Write `rtl` or `ltr`."));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    fn read(keys: &str) -> Metadata {
        testing::post(&format!("---\n{keys}\n---\nText")).metadata
    }

    #[test]
    fn tags_are_read_as_each_generator_writes_them() {
        for (keys, tags) in [
            ("tags: [Slow trains, '#soup', slow-trains]", &["Slow trains", "soup"][..]),
            ("tags: soup bread\ncategory: Slow food", &["soup", "bread", "Slow food"]),
            ("tags: Slow trains, soup", &["Slow trains", "soup"]),
            ("taxonomies: {tags: [soup], authors: [Ann]}", &["soup"]),
            ("tags:\ncategories: null", &[]),
        ] {
            assert_eq!(read(keys).tags, tags, "{keys}");
        }
    }

    #[test]
    fn old_addresses_add_up_and_know_their_lines() {
        let addresses =
            read("permalink: /a/\nAliases:\n  - /b\nredirect_from: c.html").old_addresses;
        let found: Vec<_> = addresses.iter().map(|old| (old.line, &*old.text)).collect();
        assert_eq!(found, [(4, "/b"), (2, "/a/"), (5, "c.html")]);
    }

    #[test]
    fn menu_takes_its_weight_and_label_from_wherever_hugo_keeps_them() {
        let menu =
            |label: Option<&str>, weight| Some(Menu { label: label.map(Into::into), weight });
        assert_eq!(read("menu: true").menu, menu(None, 0));
        assert_eq!(read("menu: 3").menu, menu(None, 3));
        assert_eq!(read("menu: [main]\nweight: 2").menu, menu(None, 2));
        assert_eq!(read("menu: {main: {name: Me, weight: -1}}").menu, menu(Some("Me"), -1));
        assert_eq!(read("menu: false").menu, None);
    }

    #[test]
    fn image_is_a_name_a_list_or_a_table() {
        for keys in ["image: a.jpg", "images: [a.jpg, b.jpg]", "image: {path: a.jpg, width: 9}"] {
            assert_eq!(read(keys).image.unwrap().text, "a.jpg", "{keys}");
        }
    }

    #[test]
    fn direction_follows_the_language_unless_it_is_stated() {
        assert_eq!(read("lang: ar_EG").direction, Some(Direction::RightToLeft));
        assert_eq!(read("lang: ar\ndir: ltr").direction, Some(Direction::LeftToRight));
        assert_eq!(read("title: A").direction, None);
    }

    #[test]
    fn value_that_makes_no_sense_stops_nothing() {
        let metadata =
            read("updated: soon\nlang: '\"><b>'\ndir: up\ndescription: [a]\nimage: false");
        assert!(metadata.updated.is_none() && metadata.description.is_none());
        assert!(metadata.language.is_none() && metadata.direction.is_none());
        assert!(metadata.image.is_none());
    }
}
