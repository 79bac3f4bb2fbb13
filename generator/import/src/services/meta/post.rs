//! One entry of any of Meta's lists: a post, an album, or a photo by itself.

use std::collections::HashSet;
use std::sync::LazyLock;

use jiff::tz::TimeZone;
use regex::Regex;
use serde_json::Value;

use crate::files::path;
use crate::json::{list, number, text};
use crate::services::meta::labels;
use crate::text::markup::{is_on_the_web, pattern};
use crate::when::When;

/// How Facebook stores a mention: `@[1234:2048:Bob]`.
static MENTION: LazyLock<Regex> = LazyLock::new(|| pattern(r"@\[\d+:\d+:([^\]]*)\]"));

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Post {
    /// Its time, in Unix seconds.
    pub(super) second: Option<i64>,
    pub(super) title: Option<String>,
    pub(super) text: String,
    pub(super) media: Vec<Medium>,
    /// Whether it is in the newer shape, of which less is known.
    pub(super) has_labels: bool,
    pub(super) is_draft: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Medium {
    /// From the export's root, or on the web.
    pub(super) uri: String,
    pub(super) second: Option<i64>,
    pub(super) caption: Option<String>,
}

impl Post {
    pub(super) fn read(entry: &Value) -> Self {
        let attached: Vec<_> = list(&entry["attachments"])
            .iter()
            .flat_map(|attachment| list(&attachment["data"]))
            .collect();
        let note = attached
            .iter()
            .map(|data| &data["note"])
            .find(|note| note.is_object())
            .unwrap_or(&Value::Null);
        let own_media =
            [&entry["media"], &entry["photos"], &note["media"]].into_iter().flat_map(list);
        let media = own_media
            .chain(attached.iter().map(|data| &data["media"]))
            .chain(labels::media(entry))
            .chain([entry]);

        let mut paragraphs: Vec<_> =
            list(&entry["data"]).iter().filter_map(|data| text(&data["post"])).collect();
        paragraphs.extend(instagram_caption(entry).or_else(|| labels::caption(entry)));
        paragraphs.extend(
            [&entry["description"], &entry["caption"], &entry["text"], &note["text"]]
                .into_iter()
                .filter_map(text),
        );
        for data in &attached {
            let link = text(&data["external_context"]["url"]).filter(|link| is_on_the_web(link));
            paragraphs
                .extend(link.filter(|link| !paragraphs.iter().any(|words| words.contains(link))));
            let others = [
                &data["life_event"]["title"],
                &data["life_event"]["description"],
                &data["poll"]["question"],
            ];
            paragraphs.extend(others.into_iter().filter_map(text));
            paragraphs.extend(
                list(&data["poll"]["options"]).iter().filter_map(|choice| text(&choice["option"])),
            );
        }
        let mut uris = HashSet::new();
        let media = media.filter_map(|medium| Medium::read(medium, &paragraphs));
        let media: Vec<_> = media.filter(|medium| uris.insert(medium.uri.clone())).collect();
        let earliest = media.iter().filter_map(|medium| medium.second).min();
        Self {
            second: second_of(entry).or(earliest).or_else(|| second_of(&entry["media"][0])),
            title: text(&entry["name"])
                .or(text(&(if entry["text"].is_string() { entry } else { note })["title"]))
                .map(String::from),
            has_labels: entry["label_values"].is_array(),
            is_draft: labels::is_draft(entry),
            text: without_mentions(&paragraphs.join("\n\n")),
            media,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty() && self.media.is_empty()
    }
}

impl Medium {
    /// Its description is its caption, unless it repeats one of the post's `paragraphs`.
    fn read(entry: &Value, paragraphs: &[&str]) -> Option<Self> {
        Some(Self {
            uri: text(&entry["uri"]).or(text(&entry["path"]))?.into(),
            second: second_of(entry),
            caption: text(&entry["description"])
                .filter(|words| !paragraphs.contains(words))
                .map(without_mentions),
        })
    }

    /// The number that ends its name. The rest of the name differs between exports.
    pub(super) fn id(&self) -> &str {
        let stem = path::stem(&self.uri);
        stem.rsplit_once('_').map(|(_, end)| end).filter(|end| end.len() >= 12).unwrap_or(stem)
    }
}

/// Instagram calls the caption `title`, and has it on the post or on its only medium. Facebook
/// means by that word its own sentence about a post, or a photo's album.
fn instagram_caption(entry: &Value) -> Option<&str> {
    let is_story = entry["uri"].as_str().is_some_and(|uri| !uri.contains("posts/media/"))
        && entry["description"].is_null();
    let media = list(&entry["media"]);
    let titles = [entry].into_iter().filter(|_| is_story || !media.is_empty()).chain(media);
    titles.into_iter().find_map(|titled| text(&titled["title"]))
}

fn second_of(entry: &Value) -> Option<i64> {
    let stated = ["timestamp", "creation_timestamp", "created_timestamp"]
        .iter()
        .find_map(|key| number(&entry[key]).filter(|second| *second > 0));
    stated.or_else(|| {
        Some(When::from_utc(text(&entry["taken_at"])?, &TimeZone::UTC)?.instant.as_second())
    })
}

fn without_mentions(text: &str) -> String {
    MENTION.replace_all(text, "$1").into()
}
