//! The text of an imported post's file.

use std::collections::HashMap;

use content::post::slugify;
use import::{Content, Mark, Target, encode_address, path};
use serde_json::{Value, json};

use crate::importing::entry::Entry;
use crate::posts::album::{self, Slot};
use crate::posts::yaml;

/// Where an imported item is, or will be.
pub(super) struct Destination {
    /// Below `content/`.
    pub(super) path: String,
    pub(super) is_sealed: bool,
}

/// All that the addresses in one post lead to.
pub(super) struct Addresses<'a> {
    pub(super) items: &'a HashMap<Mark, Destination>,
    /// The paths in the site of the export's static files.
    pub(super) static_paths: &'a HashMap<&'a str, &'a str>,
    /// The post's own copies of the export's files.
    pub(super) own: HashMap<&'a str, Slot>,
}

/// The source of `entry`, and the marks of the parts that are in it. A photo that could not be
/// stored is not, so a later import tries it again. `None` if nothing is left of the post.
pub(super) fn compose(entry: &Entry, addresses: &Addresses<'_>) -> Option<(String, Vec<Mark>)> {
    let mut marks = Vec::new();
    let mut texts = Vec::new();
    let mut slots = Vec::new();
    for part in &entry.item.parts {
        match &part.content {
            Content::Text(body) => texts.push(body.render(|target| addresses.of(target, entry))),
            Content::Medium { file, alt } => {
                let Some(slot) = addresses.own.get(file.as_str()) else { continue };
                // An album cannot hold sound, so it plays in the text.
                if path::is_sound(file) {
                    texts.push(format!("![]({})", slot.file));
                } else {
                    slots.push(Slot { alt: alt.as_deref().and_then(one_line), ..slot.clone() });
                }
            }
        }
        marks.push(part.mark);
    }
    let texts: Vec<_> = texts
        .iter()
        .map(|text| text.trim_end().trim_start_matches('\n'))
        .filter(|text| !text.is_empty())
        .collect();
    if marks.is_empty() || (texts.is_empty() && slots.is_empty() && entry.item.title.is_none()) {
        return None;
    }
    let keys = keys(entry, addresses).into_iter().chain(album::keys(&slots));
    let imported = marks.iter().map(|mark| mark.to_hex()).collect::<Vec<_>>().join(" ");
    let keys = keys.chain([("imported", Some(imported.into()))]);
    let front_matter: String =
        keys.filter_map(|(key, value)| Some(yaml::entry(key, &value?))).collect();
    Some((format!("---\n{front_matter}---\n\n{}\n", texts.join("\n\n")), marks))
}

fn keys(entry: &Entry, addresses: &Addresses<'_>) -> [(&'static str, Option<Value>); 11] {
    let item = &entry.item;
    let line = |text: &Option<String>| text.as_deref().and_then(one_line).map(Value::from);
    let list = |texts: &[String]| {
        let mut lines = Vec::new();
        for line in texts.iter().filter_map(|text| one_line(text)) {
            if !lines.contains(&line) {
                lines.push(line);
            }
        }
        (!lines.is_empty()).then(|| json!(lines))
    };
    [
        ("title", line(&item.title)),
        ("date", item.when().map(|when| json!(when.spelling))),
        ("updated", item.updated.as_ref().map(|when| json!(when.spelling))),
        ("audience", Some(yaml::one_or_list(&entry.audience.names()))),
        ("draft", item.reach.is_draft().then_some(json!(true))),
        ("description", line(&item.description)),
        ("lang", line(&item.language)),
        ("tags", list(&item.tags)),
        ("menu", item.is_in_menu.then_some(json!(true))),
        // An old address would tell everyone of a private post.
        ("aliases", list(&item.aliases).filter(|_| entry.audience.is_public())),
        ("image", item.cover.as_ref().and_then(|file| addresses.of_file(file)).map(Value::from)),
    ]
}

impl Addresses<'_> {
    fn of(&self, target: &Target, from: &Entry) -> String {
        // The name is in the post's own folder, so it can be no other file of the profile.
        let missing = |name: &str| {
            let extension = slugify(&vault::names::extension(name));
            format!("{}/missing-{}.{extension}", path::name(&from.name), slugify(path::stem(name)))
        };
        match target {
            Target::Address(address) => address.clone(),
            Target::Missing(name) => missing(name),
            Target::File(file) => self.of_file(file).unwrap_or_else(|| missing(file)),
            Target::Item { mark, fragment } => match self.items.get(mark) {
                // A file in the clear must not hold the name of a sealed one.
                Some(Destination { path, is_sealed }) if from.is_sealed() || !is_sealed => {
                    let up = "../".repeat(from.name.matches('/').count());
                    let beside = path
                        .strip_prefix(path::parent(&from.name))
                        .and_then(|rest| rest.strip_prefix('/'));
                    encode_address(&format!(
                        "{}{fragment}",
                        beside.map_or_else(|| format!("{up}{path}"), String::from)
                    ))
                }
                _ => "#".into(),
            },
        }
    }

    fn of_file(&self, file: &str) -> Option<String> {
        let in_static = |path: &&str| {
            encode_address(
                &format!("/{path}").replace('%', "%25").replace('#', "%23").replace('?', "%3F"),
            )
        };
        self.own
            .get(file)
            .map(|slot| slot.file.clone())
            .or_else(|| self.static_paths.get(file).map(in_static))
    }
}

/// `text` on one line, and without what YAML does not allow.
fn one_line(text: &str) -> Option<String> {
    let is_space = |letter: char| {
        letter.is_whitespace()
            || letter.is_control()
            || matches!(letter, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let words: Vec<_> = text.split(is_space).filter(|word| !word.is_empty()).collect();
    (!words.is_empty()).then(|| words.join(" "))
}
