//! Meta writes each byte of UTF-8 as a character of its own, so that `é` reads `Ã©`.

use serde_json::Value;

/// Repairs every string and key in `value`.
pub(super) fn repair(value: &mut Value) {
    match value {
        Value::String(text) => *text = repaired(std::mem::take(text)),
        Value::Array(items) => items.iter_mut().for_each(repair),
        Value::Object(members) => {
            members.values_mut().for_each(repair);
            if !members.keys().all(|key| key.is_ascii()) {
                *members = std::mem::take(members)
                    .into_iter()
                    .map(|(key, value)| (repaired(key), value))
                    .collect();
            }
        }
        _ => {}
    }
}

/// A text that cannot be such bytes was written properly, and stays.
fn repaired(text: String) -> String {
    let bytes: Option<Vec<_>> = text.chars().map(|letter| u8::try_from(letter).ok()).collect();
    bytes.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or(text)
}
