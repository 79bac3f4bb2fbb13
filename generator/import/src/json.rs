//! Reading JSON whose shape is not certain. A long list is read one item at a time, so that a
//! broken item costs only itself, and only one takes memory as a tree.

use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

/// The items of `text`, which is a list, or an object whose first member that `is_wanted` is one.
/// An object without such a member stands for a list of itself.
pub(crate) fn items(
    text: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> serde_json::Result<impl Iterator<Item = serde_json::Result<Value>>> {
    let text = text.trim_start_matches('\u{feff}').trim();
    let items: Vec<&RawValue> = if text.starts_with('[') {
        serde_json::from_str(text)?
    } else {
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(text)?;
        match members.iter().find(|(key, value)| is_wanted(key) && value.get().starts_with('[')) {
            Some((_, list)) => serde_json::from_str(list.get())?,
            None => vec![serde_json::from_str(text)?],
        }
    };
    Ok(items.into_iter().map(|item| serde_json::from_str(item.get())))
}

/// The items of a list. Any other value is a list of itself, and nothing is an empty one.
pub(crate) fn list(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        _ => std::slice::from_ref(value),
    }
}

/// A string that is not blank.
pub(crate) fn text(value: &Value) -> Option<&str> {
    value.as_str().map(str::trim).filter(|text| !text.is_empty())
}

/// A whole number, which may be written as a string.
pub(crate) fn number(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.parse().ok())
}
