//! Setting keys in a post's front matter, and leaving all else as its owner wrote it.

use content::front_matter::FrontMatter;
use serde_json::Value;
use toml_edit::DocumentMut;
use vault::diagnostic::Diagnostic;
use vault::text::source::Source;
use vault::text::tree::{self, Entry};

use crate::posts::yaml;

/// The name of a key, and its new value. With `None`, the key is removed.
pub(crate) type Setting<'a> = (&'a str, Option<Value>);

/// The text of `source` with these `settings`.
pub(crate) fn with_keys(source: &Source, settings: &[Setting<'_>]) -> Result<String, Diagnostic> {
    let before = FrontMatter::parse(source)?;
    let mut text = source.text.clone();
    for setting in settings {
        let next = with_key(&Source::sample(&source.origin.path, &text), setting);
        text = next.ok_or_else(|| too_intricate(source))?;
    }
    // YAML can put several keys on a line, or let one refer to another. Then more has changed than
    // was asked for, and that could be the audience.
    let after = FrontMatter::parse(&Source::sample(&source.origin.path, &text)).ok();
    let others = |front: &FrontMatter| -> Vec<_> {
        let is_other = |entry: &&Entry| settings.iter().all(|(name, _)| *name != entry.name);
        front.entries.iter().filter(is_other).map(without_lines).collect()
    };
    let is_sound = after.is_some_and(|after| others(&after) == others(&before));
    if is_sound { Ok(text) } else { Err(too_intricate(source)) }
}

fn too_intricate(source: &Source) -> Diagnostic {
    source
        .at(1, "this front matter is laid out in a way that only an editor can change")
        .fix("Run `signpost edit` on the post with no other option.")
}

fn with_key(source: &Source, (name, value): &Setting<'_>) -> Option<String> {
    let front = FrontMatter::parse(source).ok()?;
    let (head, body) = source.text.split_at(front.end);
    let in_yaml = value.as_ref().map(|value| yaml::entry(name, value));
    if head.is_empty() {
        return Some(in_yaml.map_or(body.into(), |lines| format!("---\n{lines}---\n\n{body}")));
    }
    let mut lines: Vec<_> = head.split_inclusive('\n').collect();
    let first = lines.iter().position(|line| !line.trim().is_empty())? + 1;
    let closing = lines.len() - 1;
    let (replaced, new) = if head.trim_start().starts_with('+') {
        let key = front.get(name).map_or(*name, |entry| &entry.key);
        (first..closing, toml_with(&lines[first..closing].concat(), key, value.as_ref())?)
    } else if let Some(entry) = front.get(name) {
        let next = front.entries.iter().map(|other| other.line).find(|line| *line > entry.line);
        let own = lines.get(entry.line..next.map_or(closing, |line| line - 1))?;
        // Comments and empty lines before the next key belong to that one.
        let is_value = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
        let further = own.iter().rposition(is_value).map_or(0, |last| last + 1);
        (entry.line - 1..entry.line + further, in_yaml.unwrap_or_default())
    } else {
        (closing..closing, in_yaml.unwrap_or_default())
    };
    lines.splice(replaced, [new.as_str()]);
    Some(lines.concat() + body)
}

fn toml_with(text: &str, key: &str, value: Option<&Value>) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    if let Some(value) = value {
        document[key] = toml_edit::value(
            toml::Value::try_from(value).ok()?.to_string().parse::<toml_edit::Value>().ok()?,
        );
    } else {
        document.remove(key);
    }
    Some(document.to_string())
}

/// A key and its value, in a form that does not depend on where they stand.
fn without_lines(entry: &Entry) -> (String, Value) {
    fn plain(node: &tree::Node) -> Value {
        match &node.value {
            tree::Value::Empty => Value::Null,
            tree::Value::Text(text) => text.as_str().into(),
            tree::Value::List(items) => items.iter().map(plain).collect(),
            tree::Value::Table(entries) => entries.iter().map(without_lines).collect(),
        }
    }
    (entry.key.clone(), plain(&entry.node))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn changed(text: &str, settings: &[Setting<'_>]) -> Result<String, Diagnostic> {
        with_keys(&Source::sample("posts/a.md", text), settings)
    }

    #[test]
    fn only_the_lines_of_a_key_change() {
        let text = "---\nTitle: >\n  Old\n  words\n\n# Who\naudience: family # For now\nphotos:\n- a\n---\nText\n";
        let settings =
            [("title", Some(json!("New"))), ("photos", None), ("video", Some(json!("b")))];
        assert_eq!(
            changed(text, &settings).unwrap(),
            "---\ntitle: New\n\n# Who\naudience: family # For now\nvideo: b\n---\nText\n"
        );
    }

    #[test]
    fn new_key_in_toml_goes_above_the_tables() {
        let text = "+++\n# Old\ndate = 2024-06-22\n\n[extra]\na = 1\n+++\nText";
        assert_eq!(
            changed(text, &[("audience", Some(json!("family")))]).unwrap(),
            "+++\n# Old\ndate = 2024-06-22\naudience = \"family\"\n\n[extra]\na = 1\n+++\nText"
        );
    }

    #[test]
    fn post_without_front_matter_gets_some() {
        let settings = [("video", None), ("title", Some(json!("A")))];
        assert_eq!(changed("Text", &settings).unwrap(), "---\ntitle: A\n---\n\nText");
    }

    #[test]
    fn change_that_would_take_the_audience_with_it_is_refused() {
        for keys in ["{title: A, audience: family}", "title: &who family\naudience: *who"] {
            let outcome = changed(&format!("---\n{keys}\n---\n"), &[("title", Some(json!("B")))]);
            assert!(outcome.unwrap_err().message().contains("only an editor"), "{keys}");
        }
    }
}
