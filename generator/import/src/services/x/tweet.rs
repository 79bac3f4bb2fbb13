//! One tweet.

use jiff::tz::TimeZone;
use serde_json::Value;

use crate::files::path;
use crate::files::tree::Tree;
use crate::item::{Body, Content, Item, Mark, Part};
use crate::json::{list, text};
use crate::notes::{Notes, Reason};
use crate::services::threads::{Parent, Status};
use crate::text::plain;
use crate::when::When;

pub(super) struct Tweet {
    file: String,
    pub(super) id: u64,
    /// Each edit is a tweet with an id of its own.
    pub(super) first_version: u64,
    pub(super) last_version: u64,
    pub(super) parent: Option<u64>,
    pub(super) when: When,
    /// Plain, and with whole addresses.
    pub(super) text: String,
    hashtags: Vec<String>,
    media: Vec<Medium>,
}

struct Medium {
    /// What its file may be called, after the tweet's id. A clip has several sizes, of which the
    /// archive has one.
    names: Vec<String>,
    alt: Option<String>,
}

impl Tweet {
    pub(super) fn read(file: &str, entry: &Value, zone: &TimeZone) -> Option<Self> {
        let id = id_of(entry)?;
        let edits = &entry["edit_info"];
        let versions = [&edits["initial"], &edits["edit"]["editControlInitial"]];
        let versions =
            || versions.iter().flat_map(|version| list(&version["editTweetIds"])).filter_map(as_id);
        let entities = &entry["entities"];
        let media = match list(&entry["extended_entities"]["media"]) {
            [] => list(&entities["media"]),
            all => all,
        };
        let stored = text(&entry["full_text"]).or(text(&entry["text"])).unwrap_or_default();
        let unescaped = stored.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
        let links = list(&entities["urls"])
            .iter()
            .filter_map(|link| text(&link["url"]).zip(text(&link["expanded_url"])));
        let links_to_media = media.iter().filter_map(|medium| Some((text(&medium["url"])?, "")));
        Some(Self {
            file: file.into(),
            id,
            first_version: versions().min().unwrap_or(id),
            last_version: versions().max().unwrap_or(id),
            parent: as_id(&entry["in_reply_to_status_id_str"]),
            when: created(text(&entry["created_at"])?, zone)?,
            text: expand(unescaped, links.chain(links_to_media)),
            hashtags: list(&entities["hashtags"])
                .iter()
                .filter_map(|tag| Some(text(&tag["text"])?.into()))
                .collect(),
            media: media.iter().map(Medium::read).collect(),
        })
    }

    /// The archive's own flag for that is never set.
    pub(super) fn is_repost(&self) -> bool {
        self.text.starts_with("RT @")
    }

    pub(super) fn into_status<A>(self, audience: A, tree: &Tree, notes: &mut Notes) -> Status<A> {
        let id = self.first_version.to_string();
        let part = |mark, content| Part { mark, when: Some(self.when.clone()), content };
        let mut parts = vec![part(
            Mark::of(&["x", &id]),
            Content::Text(Body::new(plain::to_markdown(&self.text))),
        )];
        for (index, Medium { names, alt }) in self.media.into_iter().enumerate() {
            let ids = [self.id, self.first_version];
            let mut names = ids
                .iter()
                .flat_map(|id| names.iter().map(move |name| format!("{id}-{name}")))
                .peekable();
            let expected = names.peek().cloned().unwrap_or_default();
            match names.find_map(|name| tree.named(&name).next()) {
                Some(file) => {
                    let mark = Mark::of(&["x", &id, &index.to_string()]);
                    parts.push(part(mark, Content::Medium { file: file.into(), alt }));
                }
                None => {
                    notes.list(Reason::MissingFile, &self.file, format!("tweets_media/{expected}"))
                }
            }
        }
        let parent = self.parent.map(|id| Parent {
            id: id.to_string(),
            address: format!("https://x.com/i/status/{id}"),
        });
        let item = Item { file: self.file, tags: self.hashtags, parts, ..Item::default() };
        Status { id, audience, parent, item }
    }
}

impl Medium {
    fn read(entry: &Value) -> Self {
        let clips = list(&entry["video_info"]["variants"]).iter().map(|variant| &variant["url"]);
        let addresses =
            clips.chain([&entry["media_url_https"], &entry["media_url"]]).filter_map(text);
        let name = |address: &str| path::name(address.split('?').next().unwrap_or_default()).into();
        Self {
            names: addresses.map(name).collect(),
            alt: text(&entry["ext_alt_text"]).map(String::from),
        }
    }
}

pub(super) fn id_of(entry: &Value) -> Option<u64> {
    as_id(&entry["id_str"]).or_else(|| as_id(&entry["id"]))
}

pub(super) fn as_id(value: &Value) -> Option<u64> {
    value.as_u64().or_else(|| text(value)?.parse().ok())
}

/// `text`, with the second address of each pair in place of the first.
pub(super) fn expand<'a>(text: String, links: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    // Each replacement may multiply the text, so only short links count, and only real ones grow.
    let is_short_link = |short: &str| short.contains("://t.co/");
    let mut links: Vec<_> =
        links.filter(|(short, whole)| is_short_link(short) && !is_short_link(whole)).collect();
    links.sort_by_key(|(short, _)| std::cmp::Reverse(short.len()));
    links.into_iter().fold(text, |text, (short, whole)| text.replacen(short, whole, 4))
}

/// Reads `Sat Jan 06 12:00:00 +0000 2024`, or the usual order that old archives have.
fn created(text: &str, zone: &TimeZone) -> Option<When> {
    match text.split(' ').collect::<Vec<_>>().as_slice() {
        [_, month, day, time, offset, year] => {
            When::from_utc(&format!("{year}-{month}-{day} {time} {offset}"), zone)
        }
        _ => When::from_utc(text, zone),
    }
}
