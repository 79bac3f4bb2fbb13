//! The addresses that Hugo gives its pages.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::files::path;
use crate::sites::document::is_html;
use crate::sites::page::Page;
use crate::sites::patterns::{Patterns, Star};
use crate::sites::site::{folder_or_file, rooted};
use crate::sites::values::{flag, list, text, texts};
use crate::text::markup::pattern;

static TOKEN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\\:|:([a-zA-Z0-9]+)(?:\[(\w*)(:?)(\w*)\])?"));

/// The tokens for parts of the date, with their formats. Most are those of Go's layouts.
const DATE_PARTS: [(&str, &str); 17] = [
    ("year", "%Y"),
    ("month", "%m"),
    ("monthname", "%B"),
    ("day", "%d"),
    ("weekday", "%w"),
    ("weekdayname", "%A"),
    ("yearday", "%-j"),
    ("2006", "%Y"),
    ("06", "%y"),
    ("01", "%m"),
    ("1", "%-m"),
    ("Jan", "%b"),
    ("January", "%B"),
    ("02", "%d"),
    ("2", "%-d"),
    ("Mon", "%a"),
    ("Monday", "%A"),
];

/// Where a page is among the content, whatever its language and whether or not it is a bundle.
pub(super) struct Position<'a> {
    pub(super) folder: &'a str,
    /// Empty for a section's own page.
    pub(super) name: &'a str,
    /// The innermost folder above it that is a section.
    pub(super) section: &'a str,
    pub(super) language: &'a str,
    /// What the addresses of its language start with.
    pub(super) prefix: &'a str,
}

impl Position<'_> {
    /// Whether a cascade's or a pattern's `target` means this page. What cannot be told does.
    pub(super) fn is_in(&self, target: &Value) -> bool {
        let fits = |globs: &Value, value: &str| {
            let globs: Vec<_> = texts(globs)
                .map(|glob| glob.to_lowercase().replace("{/", "{").replace(",/", ","))
                .collect();
            let patterns = Patterns::new(globs.iter().map(String::as_str), Star::WithinAName)
                .unwrap_or_default();
            patterns.is_empty() || patterns.matches(&value.to_lowercase())
        };
        let path = path::join(self.folder, self.name);
        fits(&target["path"], path.trim_end_matches('/'))
            && fits(&target["kind"], if self.name.is_empty() { "section" } else { "page" })
            && fits(&target["lang"], self.language)
            && fits(&target["sites"]["matrix"]["languages"], self.language)
            && fits(&target["environment"], "production")
    }

    fn top_section(&self) -> &str {
        self.folder.split('/').next().unwrap_or_default()
    }
}

/// Gives `page` its address and its aliases.
pub(super) fn give_addresses(page: &mut Page, position: &Position<'_>, configuration: &Value) {
    let front = page.front();
    let address = if let Some(url) = text(&front["url"]) {
        let prefix = if url.starts_with('/') { "" } else { position.prefix };
        folder_or_file(&format!("{prefix}/{}", expand(url, page, position, configuration)))
    } else {
        let path = match template(position, configuration) {
            Some(template) => expand(template, page, position, configuration),
            None => format!(
                "{}/{}",
                position.folder,
                text(&front["slug"]).filter(|_| !position.name.is_empty()).unwrap_or(position.name)
            ),
        };
        let path = sanitise(&format!("{}/{path}", position.prefix), configuration);
        let ugly = &configuration["uglyurls"];
        let is_ugly = flag(ugly).or(flag(&ugly[position.top_section()])) == Some(true)
            && !position.name.is_empty();
        if is_ugly && !is_html(&path) {
            rooted(&format!("{}.html", path.trim_end_matches('/')))
        } else {
            folder_or_file(&path)
        }
    };
    let alias = |alias: &str| {
        let folder =
            if alias.starts_with('/') { "" } else { path::parent(address.trim_end_matches('/')) };
        Some(folder_or_file(&vault::names::normalise(folder, alias)?))
    };
    // Hugo ignores `permalink`, which is left from an earlier generator.
    page.aliases =
        texts(&front["aliases"]).chain(text(&front["permalink"])).filter_map(alias).collect();
    page.address = address;
}

fn template<'a>(position: &Position<'_>, configuration: &'a Value) -> Option<&'a str> {
    let section = position.top_section().to_lowercase();
    let section = if section.is_empty() { "/" } else { &section };
    let kind = if position.name.is_empty() { "section" } else { "page" };
    let in_table = |permalinks: &'a Value| match permalinks {
        Value::Array(_) => {
            text(&list(permalinks).iter().find(|rule| position.is_in(&rule["target"]))?["pattern"])
        }
        _ => text(&permalinks[kind][section])
            .or(text(&permalinks[section]).filter(|_| kind == "page")),
    };
    in_table(&configuration["languages"][position.language]["permalinks"])
        .or_else(|| in_table(&configuration["permalinks"]))
}

fn expand(template: &str, page: &Page, position: &Position<'_>, configuration: &Value) -> String {
    let slug = text(&page.front()["slug"]);
    let title = text(&page.front()["title"]).unwrap_or_default();
    let base_name =
        if position.name.is_empty() { path::name(position.folder) } else { position.name };
    let value = |found: &Captures<'_>| {
        let Some(token) = found.get(1) else { return String::from(":") };
        let value = match token.as_str() {
            "section" | "sectionslug" => position.top_section().into(),
            "sections" | "sectionslugs" => sections(position.section, found),
            "title" => title.into(),
            "slug" => slug.unwrap_or(title).into(),
            "filename" | "contentbasename" => base_name.into(),
            "slugorfilename" | "slugorcontentbasename" => slug.unwrap_or(base_name).into(),
            other => match (DATE_PARTS.iter().find(|(name, _)| *name == other), &page.when) {
                (Some((_, format)), Some(when)) => when.day.strftime(format).to_string(),
                (Some((_, format)), None) => {
                    jiff::civil::date(1, 1, 1).strftime(format).to_string()
                }
                (None, _) => return found[0].into(),
            },
        };
        sanitise(&value, configuration)
    };
    TOKEN.replace_all(template, value).into()
}

/// All of `section`, or the part of it that a slice such as `[1:]` or `[last]` names.
fn sections(section: &str, found: &Captures<'_>) -> String {
    let names: Vec<_> = section.split('/').collect();
    let index = |group| match found.get(group)?.as_str() {
        "last" => Some(names.len() - 1),
        digits => Some(digits.parse::<usize>().ok()?.min(names.len())),
    };
    let start = index(2).unwrap_or(0);
    let is_single = found.get(3).is_some_and(|colon| colon.is_empty());
    let end = if is_single { start + 1 } else { index(4).unwrap_or(names.len()) };
    names.get(start..end).unwrap_or_default().join("/")
}

/// Hugo drops what it does not allow in a path, and makes one hyphen of the spaces between words.
fn sanitise(path: &str, configuration: &Value) -> String {
    let is_on = |key| flag(&configuration[key]) == Some(true);
    let path: String = if is_on("removepathaccents") {
        path.nfd().filter(|letter| !is_combining_mark(*letter)).collect()
    } else {
        path.into()
    };
    let mut sanitised = String::new();
    let mut follows_space = false;
    for letter in path.chars() {
        if letter.is_alphanumeric() || is_combining_mark(letter) || "./\\_#+~-@".contains(letter) {
            if std::mem::take(&mut follows_space)
                && letter != '-'
                && !sanitised.is_empty()
                && !sanitised.ends_with('-')
            {
                sanitised.push('-');
            }
            sanitised.push(letter);
        } else {
            follows_space |= letter.is_whitespace();
        }
    }
    if is_on("disablepathtolower") { sanitised } else { sanitised.to_lowercase() }
}
