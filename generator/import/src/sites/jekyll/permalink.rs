//! The addresses that Jekyll gives posts, pages and the documents of collections.

use std::sync::LazyLock;

use jiff::civil;
use regex::{Captures, Regex};
use serde_json::Value;
use unicode_normalization::char::is_combining_mark;
use vault::text::date::strip_from_name;

use crate::files::path;
use crate::sites::page::Page;
use crate::sites::site::rooted;
use crate::sites::values::{text, texts};
use crate::text::markup::pattern;

static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| pattern(r":([a-z]+(?:_[a-z]+)*)"));

/// The placeholders for parts of the date, with their formats.
const DATE_PARTS: [(&str, &str); 17] = [
    ("year", "%Y"),
    ("short_year", "%y"),
    ("month", "%m"),
    ("i_month", "%-m"),
    ("short_month", "%b"),
    ("long_month", "%B"),
    ("day", "%d"),
    ("i_day", "%-d"),
    ("y_day", "%j"),
    ("w_year", "%G"),
    ("week", "%V"),
    ("w_day", "%u"),
    ("short_day", "%a"),
    ("long_day", "%A"),
    ("hour", "%H"),
    ("minute", "%M"),
    ("second", "%S"),
];

/// The collection that a file is in.
#[derive(Clone, Copy)]
pub(super) struct Collection<'a> {
    pub(super) label: &'a str,
    /// The folders above that of the collection, which are categories of a post.
    pub(super) above: &'a str,
    /// The file's path in the collection.
    pub(super) inner: &'a str,
}

/// The address of `page`, if it was dated `time`.
pub(super) fn address(
    page: &Page,
    collection: Option<Collection<'_>>,
    configuration: &Value,
    time: civil::DateTime,
) -> String {
    let front = page.front();
    let own = text(&front["permalink"])
        .or_else(|| text(&configuration["collections"][collection?.label]["permalink"]));
    let template = own
        .map_or_else(|| default_template(page, collection, configuration), |own| style(own).into());
    let stem = path::stem(&page.name);
    let slug = text(&front["slug"]).unwrap_or(strip_from_name(stem));
    let value = |found: &Captures<'_>| match &found[1] {
        "title" => slugify(slug, "._~!$&'()+,;=@"),
        "slug" => slugify(slug, "").to_lowercase(),
        "name" => slugify(stem, "").to_lowercase(),
        "basename" => stem.into(),
        "output_ext" => ".html".into(),
        "collection" => collection.map_or("", |collection| collection.label).into(),
        "path" => collection
            .map_or(path::parent(&page.name), |collection| {
                path::without_extension(collection.inner)
            })
            .into(),
        "categories" => categories(front, collection).join("/"),
        "slugified_categories" => categories(front, collection)
            .iter()
            .map(|name| slugify(name, ""))
            .collect::<Vec<_>>()
            .join("/"),
        other => match DATE_PARTS.iter().find(|(name, _)| *name == other) {
            Some((_, format)) => time.strftime(format).to_string(),
            None => found[0].into(),
        },
    };
    let address = rooted(&PLACEHOLDER.replace_all(&template, value));
    address
        .strip_suffix("/index.html")
        .map_or_else(|| address.clone(), |folder| format!("{folder}/"))
}

fn default_template(
    page: &Page,
    collection: Option<Collection<'_>>,
    configuration: &Value,
) -> String {
    let of_posts = style(text(&configuration["permalink"]).unwrap_or("date"));
    let ending = ["/", ":output_ext"]
        .into_iter()
        .find(|ending| of_posts.ends_with(ending))
        .unwrap_or_default();
    match collection {
        Some(Collection { label: "posts", .. }) => of_posts.into(),
        Some(_) => format!("/:collection/:path{ending}"),
        None if path::stem(&page.name) == "index" => "/:path/".into(),
        None => format!("/:path/:basename{ending}"),
    }
}

fn style(name: &str) -> &str {
    match name {
        "date" => "/:categories/:year/:month/:day/:title:output_ext",
        "pretty" => "/:categories/:year/:month/:day/:title/",
        "ordinal" => "/:categories/:year/:y_day/:title:output_ext",
        "weekdate" => "/:categories/:year/W:week/:short_day/:title:output_ext",
        "none" => "/:categories/:title:output_ext",
        template => template,
    }
}

fn categories(front: &Value, collection: Option<Collection<'_>>) -> Vec<String> {
    let above = collection.into_iter().flat_map(|collection| collection.above.split('/'));
    let several: Vec<_> = match text(&front["categories"]) {
        Some(words) => words.split_whitespace().collect(),
        None => texts(&front["categories"]).collect(),
    };
    let mut categories = Vec::new();
    for name in above.chain(several).chain(texts(&front["category"])).map(str::to_lowercase) {
        if !categories.contains(&name) {
            categories.push(name);
        }
    }
    categories
}

/// A hyphen for each run of characters that are neither letters, digits nor `kept`.
fn slugify(name: &str, kept: &str) -> String {
    let words = name.split(|letter: char| {
        !letter.is_alphanumeric() && !is_combining_mark(letter) && !kept.contains(letter)
    });
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-")
}
