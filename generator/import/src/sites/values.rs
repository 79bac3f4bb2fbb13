//! Configuration and front matter, in TOML, YAML or JSON, as one kind of value.
//!
//! Keys are in lower case, and every scalar is the text that was written.

use std::path::Path;

use serde_json::{Map, Value};
use vault::diagnostic::{Diagnostic, Report};
use vault::names::extension;
use vault::origin::Origin;
use vault::text::source::Source;
use vault::text::tree::{self, Entry, Node};

use crate::files::tree::Tree;
pub(super) use crate::json::{list, text};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Toml,
    /// JSON too, which is a part of it.
    Yaml,
}

pub(super) fn parse(text: &str, format: Format) -> Result<Value, String> {
    let origin = Origin::clear(Path::new(""), "");
    let source =
        Source::decode(origin, text.as_bytes(), &mut Report::default()).ok_or("it is not text")?;
    let whole = 0..source.text.len();
    let entries = match format {
        Format::Toml => tree::toml(&source, whole),
        Format::Yaml => tree::yaml(&source, whole),
    };
    entries
        .map(table)
        .map_err(|error| format!("line {}: {}", error.line().unwrap_or(1), error.message()))
}

/// Without its configuration there is no telling what a site published, so a fault stops the import.
pub(super) fn configuration(tree: &Tree, file: &str) -> Result<Value, Diagnostic> {
    let format = if extension(file) == "toml" { Format::Toml } else { Format::Yaml };
    let read = tree.text(file).map_err(|error| error.to_string());
    read.and_then(|text| parse(&text, format)).map_err(|fault| unusable(file, &fault))
}

pub(super) fn unusable(file: &str, fault: &str) -> Diagnostic {
    Diagnostic::new(format!("cannot tell from {file} what the site published: {fault}"))
        .fix("Mend or simplify that in a copy of the site, and import the copy.")
}

fn table(entries: Vec<Entry>) -> Value {
    let mut members: Map<_, _> =
        entries.into_iter().map(|entry| (entry.key.to_lowercase(), value(entry.node))).collect();
    let inherited = members.remove("<<").unwrap_or_default();
    let mut table = Value::Object(members);
    for defaults in list(&inherited) {
        fill(&mut table, defaults);
    }
    table
}

fn value(node: Node) -> Value {
    match node.value {
        tree::Value::Empty => Value::Null,
        tree::Value::Text(text) => Value::String(text),
        tree::Value::List(items) => items.into_iter().map(value).collect(),
        tree::Value::Table(entries) => table(entries),
    }
}

/// Gives `value` all that `defaults` has and it lacks, at any depth.
pub(super) fn fill(value: &mut Value, defaults: &Value) {
    match (value, defaults) {
        (Value::Object(members), Value::Object(defaults)) => {
            for (key, default) in defaults {
                fill(members.entry(key).or_insert(Value::Null), default);
            }
        }
        (value @ Value::Null, _) => value.clone_from(defaults),
        _ => {}
    }
}

pub(super) fn texts(value: &Value) -> impl Iterator<Item = &str> {
    list(value).iter().filter_map(text)
}

pub(super) fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

pub(super) fn flag(value: &Value) -> Option<bool> {
    tree::parse_flag(text(value)?)
}

/// Whether a key that hides something is there, and does not say no.
pub(super) fn is_set(value: &Value) -> bool {
    !value.is_null() && value != "" && flag(value) != Some(false)
}
