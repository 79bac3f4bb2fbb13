//! The newer shape of Meta's entries, in which each value stands beside a translated label.

use serde_json::Value;

use crate::json::{list, text};

const CAPTION: [&str; 8] = [
    "caption",
    "message",
    "description",
    "légende",
    "bildunterschrift",
    "pie de foto",
    "legenda",
    "didascalia",
];
const DRAFT: [&str; 6] = ["draft", "brouillon", "entwurf", "borrador", "rascunho", "bozza"];
const NO: [&str; 6] = ["false", "faux", "falsch", "falso", "no", "nein"];

/// The media of `entry`. A carousel has its slides in a list without a label or a title.
pub(super) fn media(entry: &Value) -> Vec<&Value> {
    let mut media = Vec::new();
    collect_media(&entry["label_values"], &mut media);
    media
}

fn collect_media<'a>(fields: &'a Value, media: &mut Vec<&'a Value>) {
    for field in list(fields) {
        media.extend(list(&field["media"]));
        if text(&field["label"]).or(text(&field["title"])).is_none() {
            collect_media(&field["dict"], media);
        }
    }
}

pub(super) fn caption(entry: &Value) -> Option<&str> {
    values(entry, &CAPTION)
        .next()
        .or_else(|| media(entry).into_iter().find_map(|medium| text(&medium["title"])))
}

pub(super) fn is_draft(entry: &Value) -> bool {
    values(entry, &DRAFT).any(|value| !NO.contains(&value.to_lowercase().as_str()))
}

fn values<'a>(entry: &'a Value, labels: &'static [&str]) -> impl Iterator<Item = &'a str> {
    let has_label = move |field: &&Value| {
        text(&field["label"]).is_some_and(|label| labels.contains(&label.to_lowercase().as_str()))
    };
    list(&entry["label_values"]).iter().filter(has_label).filter_map(|field| text(&field["value"]))
}
