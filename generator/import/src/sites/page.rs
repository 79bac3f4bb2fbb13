//! One post or page of a site, and what most generators and themes mean by its front matter.

use jiff::tz::TimeZone;
use serde_json::Value;
use vault::text::date::strip_from_name;

use crate::files::path;
use crate::item::Reach;
use crate::sites::document::Document;
use crate::sites::values::{flag, is_set, members, text, texts};
use crate::when::When;

/// In the order in which they are tried.
const DATE_KEYS: [&str; 8] = [
    "date",
    "publishdate",
    "pubdate",
    "published",
    "created",
    "date created",
    "creation date",
    "created_at",
];
const UPDATE_KEYS: [&str; 6] =
    ["updated", "lastmod", "modified", "last_modified_at", "last-updated", "last_updated"];
const DESCRIPTION_KEYS: [&str; 5] =
    ["description", "summary", "excerpt", "subtitle", "share-description"];
const COVER_KEYS: [&str; 12] = [
    "image",
    "images",
    "cover",
    "featured_image",
    "featuredimage",
    "feature",
    "cover-img",
    "cover_image",
    "share-img",
    "thumbnail",
    "thumbnail-img",
    "socialimage",
];
/// Themes and plugins ask for a password on a page that has one of these.
const PRIVATE_KEYS: [&str; 6] =
    ["private", "password", "protected", "encrypt", "encrypted", "secret"];
/// Signpost lists every post, so one that was in no list becomes a draft too.
const UNLISTED_KEYS: [&str; 3] = ["hidden", "unlisted", "headless"];

pub(super) struct Page {
    pub(super) document: Document,
    /// Its path in the site's folder of sources.
    pub(super) name: String,
    pub(super) reach: Reach,
    /// Why it is a draft now, if that may surprise the owner.
    pub(super) held_back: Option<&'static str>,
    pub(super) when: Option<When>,
    /// Whether it becomes a page, and not a post.
    pub(super) is_timeless: bool,
    pub(super) language: Option<String>,
    /// Where the site had it, starting with a slash.
    pub(super) address: String,
    /// Its other addresses.
    pub(super) aliases: Vec<String>,
    /// The other files of its folder, if it has one to itself.
    pub(super) bundled: Vec<String>,
    /// Whether all of those were published with it, and not only those that it shows.
    pub(super) publishes_bundle: bool,
}

impl Page {
    /// A page is dated by its front matter or by its name. Without a date, it is no post.
    pub(super) fn new(document: Document, name: &str, zone: &TimeZone) -> Self {
        let front = &document.front;
        let when = date_in(front, &DATE_KEYS, zone).or_else(|| When::in_path(name, zone));
        let is_draft = is_set(&front["draft"])
            || ["published", "publish"].iter().any(|key| flag(&front[key]) == Some(false));
        let is_unlisted = UNLISTED_KEYS.iter().any(|key| is_set(parameter(front, key)));
        let mut page = Self {
            name: name.into(),
            reach: if is_private(front) { Reach::Restricted } else { Reach::Public },
            held_back: None,
            is_timeless: when.is_none() || front["layout"] == "page" || front["type"] == "page",
            when,
            language: text(&front["lang"]).map(String::from),
            address: String::new(),
            aliases: Vec::new(),
            bundled: Vec::new(),
            publishes_bundle: true,
            document,
        };
        if is_draft {
            page.make_draft();
        } else if is_unlisted {
            page.hold_back("it was in no list, so it comes in as a draft");
        }
        page
    }

    pub(super) fn front(&self) -> &Value {
        &self.document.front
    }

    pub(super) fn make_draft(&mut self) {
        self.reach = self.reach.as_draft();
    }

    pub(super) fn make_private(&mut self) {
        self.reach = if self.reach.is_draft() { Reach::PrivateDraft } else { Reach::Restricted };
    }

    pub(super) fn hold_back(&mut self, why: &'static str) {
        if !self.reach.is_draft() {
            self.held_back = Some(why);
            self.make_draft();
        }
    }

    /// The name of its file without the extension, or that of its folder if it is an index.
    pub(super) fn base_name(&self) -> &str {
        let stem = path::stem(&self.name);
        let is_index = matches!(stem.split('.').next(), Some("index" | "_index"));
        match path::name(path::parent(&self.name)) {
            "" if is_index => "home",
            folder if is_index => folder,
            _ => stem,
        }
    }

    /// What it is to be called in its new address. A page keeps its old one where it can.
    pub(super) fn slug(&self) -> &str {
        let old =
            self.address.trim_end_matches("index.html").trim_end_matches(".html").trim_matches('/');
        match text(&self.front()["slug"]) {
            _ if self.is_timeless && !old.is_empty() => old,
            Some(slug) => slug,
            None => strip_from_name(self.base_name()),
        }
    }

    pub(super) fn has_unreadable_date(&self) -> bool {
        self.when.is_none() && text(&self.front()["date"]).is_some()
    }

    pub(super) fn updated(&self, zone: &TimeZone) -> Option<When> {
        date_in(self.front(), &UPDATE_KEYS, zone)
    }

    pub(super) fn description(&self) -> Option<&str> {
        DESCRIPTION_KEYS.iter().find_map(|key| text(&self.front()[key]))
    }

    /// The addresses that may be those of its cover.
    pub(super) fn covers(&self) -> impl Iterator<Item = &str> {
        let stated = COVER_KEYS
            .iter()
            .map(|key| parameter(self.front(), key))
            .chain([&self.front()["header"]]);
        stated
            .flat_map(|value| [value, &value["image"], &value["path"], &value["src"]])
            .flat_map(texts)
    }

    /// Its tags and categories. One text holds several if `separator` is in it.
    pub(super) fn tags(&self, separator: char) -> Vec<String> {
        let front = self.front();
        let keys = ["tags", "tag", "categories", "category", "series"].map(|key| &front[key]);
        let lists = keys.into_iter().chain(
            members(&front["taxonomies"])
                .filter(|(key, _)| !key.starts_with("author"))
                .map(|(_, terms)| terms),
        );
        let tags = lists.flat_map(|value| match text(value) {
            Some(several) if value != &front["category"] => {
                several.split([separator, ',']).collect()
            }
            _ => texts(value).collect::<Vec<_>>(),
        });
        tags.map(|tag| tag.trim().trim_start_matches('#').into()).collect()
    }
}

/// Whether the page or the section with this front matter was for some readers only.
pub(super) fn is_private(front: &Value) -> bool {
    let is_for_some = |key| texts(&front[key]).any(|value| !value.eq_ignore_ascii_case("public"));
    PRIVATE_KEYS.iter().any(|key| is_set(parameter(front, key)))
        || is_for_some("audience")
        || is_for_some("visibility")
}

/// The first of `keys` that is a date.
pub(super) fn date_in(front: &Value, keys: &[&str], zone: &TimeZone) -> Option<When> {
    keys.iter().find_map(|key| When::parse(text(&front[key])?, zone))
}

/// A key that themes read, which Hugo and Zola may keep in a table of its own.
fn parameter<'a>(front: &'a Value, key: &str) -> &'a Value {
    [&front[key], &front["params"][key]]
        .into_iter()
        .find(|value| !value.is_null())
        .unwrap_or(&front["extra"][key])
}
