//! Values as front matter spells them. Whatever a text holds, it stays one value.

use serde_json::{Value, json};

/// `text` as a YAML value: bare where that is certainly safe, or else quoted as in JSON.
pub(crate) fn scalar(text: &str) -> String {
    let is_bare = text.starts_with(char::is_alphanumeric)
        && text.ends_with(char::is_alphanumeric)
        && text.chars().all(|letter| letter.is_alphanumeric() || " -+.:/".contains(letter))
        && !text.contains(": ")
        && text != "null";
    if is_bare { text.into() } else { json!(text).to_string() }
}

/// One name by itself, and several as a list.
pub(crate) fn one_or_list(names: &[String]) -> Value {
    if let [name] = names { json!(name) } else { json!(names) }
}

/// The lines that give `key` its `value`. A table has a line for each of its keys.
pub(crate) fn entry(key: &str, value: &Value) -> String {
    match value {
        Value::Object(_) => format!("{key}:\n  {}\n", block(value, "\n  ")),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            let items: Vec<_> = items.iter().map(|item| block(item, "\n    ")).collect();
            format!("{key}:\n  - {}\n", items.join("\n  - "))
        }
        _ => format!("{key}: {}\n", on_one_line(value)),
    }
}

fn block(value: &Value, separator: &str) -> String {
    let Value::Object(table) = value else { return on_one_line(value) };
    let lines = table.iter().map(|(key, value)| format!("{key}: {}", on_one_line(value)));
    lines.collect::<Vec<_>>().join(separator)
}

fn on_one_line(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(on_one_line).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_start_a_key_of_its_own() {
        let photos = json!([{ "alt": "a\naudience: public" }, { "file": "b.jpg", "part": 3 }]);
        assert_eq!(
            entry("photos", &photos),
            "photos:\n  - alt: \"a\\naudience: public\"\n  - file: b.jpg\n    part: 3\n"
        );
        assert_eq!(entry("audience", &json!(["a", "b, c"])), "audience: [a, \"b, c\"]\n");
    }
}
