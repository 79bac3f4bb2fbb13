//! JSON as the protocol needs it: strict parsing, the canonical form (9.1.1) and merging (12.3).

use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};
use serde_json::Value;

use crate::Error;

/// A JSON object with all its members, known or not.
pub type Object = serde_json::Map<String, Value>;

/// How deeply arrays and objects may nest.
const MAX_DEPTH: usize = 32;

/// Parses one object.
///
/// A repeated member is an error: two parsers could disagree on which of them was signed.
pub fn parse(bytes: &[u8]) -> Result<Object, Error> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let mut deserializer = serde_json::Deserializer::from_slice(bytes);
    let parsed = Strict { depth: 0 }
        .deserialize(&mut deserializer)
        .and_then(|value| deserializer.end().map(|()| value));
    match parsed {
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => Err(Error::Json("expected an object".into())),
        Err(error) => Err(Error::Json(error.to_string())),
    }
}

/// Converts a typed value, such as a [`Post`](crate::Post), to the object that gets signed.
pub fn to_object(value: &impl Serialize) -> Result<Object, Error> {
    match serde_json::to_value(value) {
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => Err(Error::Json("expected an object".into())),
        Err(error) => Err(Error::Json(error.to_string())),
    }
}

/// Reads a typed value from `object`. `what` names it in the error.
pub fn from_object<T: DeserializeOwned>(what: &'static str, object: &Object) -> Result<T, Error> {
    T::deserialize(object).map_err(|error| Error::malformed(what, error))
}

/// A message of the protocol, with its `ver`.
pub(crate) fn versioned(message: &impl Serialize) -> Object {
    let mut object = to_object(message).expect("a message is an object");
    object.insert("ver".into(), crate::VERSION.into());
    object
}

/// Reads a message whose `type` has to be `kind`. Serde writes a struct's tag, but does not check it.
pub(crate) fn from_message<T: DeserializeOwned>(
    kind: &'static str,
    object: &Object,
) -> Result<T, Error> {
    if object.get("type").is_none_or(|stated| stated != kind) {
        return Err(Error::malformed(kind, "it has another type"));
    }
    from_object(kind, object)
}

/// The shortest serialisation, with members sorted by code point.
pub fn canonical(object: &Object) -> String {
    canonical_without(object, &[])
}

pub(crate) fn canonical_without(object: &Object, omit: &[&str]) -> String {
    // A buffer that has to grow costs a build of many posts a few per cent, and wastes memory.
    let mut bytes = Vec::with_capacity(estimated_length(object));
    // serde_json escapes exactly what 9.1.1 asks for, in lower-case hex.
    serde_json::to_writer(&mut bytes, &SortedObject { object, omit })
        .expect("a JSON value is serialisable");
    String::from_utf8(bytes).expect("serde_json writes UTF-8")
}

/// About how many bytes `object` takes as text, with some room for escapes.
fn estimated_length(object: &Object) -> usize {
    fn of_value(value: &Value) -> usize {
        match value {
            Value::String(text) => text.len() + text.len() / 16 + 3,
            Value::Array(items) => items.iter().map(of_value).sum::<usize>() + 3,
            Value::Object(members) => estimated_length(members),
            Value::Null | Value::Bool(_) | Value::Number(_) => 8,
        }
    }
    object.iter().map(|(name, value)| name.len() + 3 + of_value(value)).sum::<usize>() + 3
}

/// Merges `source` into `target`: arrays are appended, objects merged, and the rest replaced.
pub fn merge(target: &mut Object, source: Object) {
    for (name, value) in source {
        match (target.get_mut(&name), value) {
            (Some(Value::Array(items)), Value::Array(more)) => items.extend(more),
            (Some(Value::Object(members)), Value::Object(more)) => merge(members, more),
            (_, value) => {
                target.insert(name, value);
            }
        }
    }
}

/// Sorts explicitly, because any crate in a build can switch `Map` to insertion order.
struct SortedObject<'a> {
    object: &'a Object,
    omit: &'a [&'a str],
}

impl Serialize for SortedObject<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kept = self.object.iter().filter(|(name, _)| !self.omit.contains(&name.as_str()));
        let mut members: Vec<_> = kept.map(|(name, value)| (name, Sorted(value))).collect();
        members.sort_unstable_by_key(|(name, _)| *name);
        serializer.collect_map(members)
    }
}

struct Sorted<'a>(&'a Value);

impl Serialize for Sorted<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Object(object) => SortedObject { object, omit: &[] }.serialize(serializer),
            Value::Array(items) => serializer.collect_seq(items.iter().map(Sorted)),
            scalar => scalar.serialize(serializer),
        }
    }
}

#[derive(Clone, Copy)]
struct Strict {
    depth: usize,
}

impl Strict {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        if self.depth == MAX_DEPTH {
            return Err(E::custom(format_args!("nested more than {MAX_DEPTH} deep")));
        }
        Ok(Self { depth: self.depth + 1 })
    }
}

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut items = Vec::new();
        while let Some(item) = access.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let inner = self.deeper()?;
        let mut object = Object::new();
        while let Some(name) = access.next_key::<String>()? {
            if object.contains_key(&name) {
                return Err(de::Error::custom(format_args!("the member {name:?} is repeated")));
            }
            object.insert(name, access.next_value_seed(inner)?);
        }
        Ok(Value::Object(object))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn object(text: &str) -> Object {
        parse(text.as_bytes()).unwrap()
    }

    #[test]
    fn canonical_form_sorts_by_code_point_at_every_depth() {
        let text = r#"{ "😀": 1, "\uff5e": 2, "a": [ { "z": null, "B": true } ] }"#;
        assert_eq!(canonical(&object(text)), r#"{"a":[{"B":true,"z":null}],"～":2,"😀":1}"#);
    }

    #[test]
    fn canonical_form_escapes_only_what_it_must() {
        let text = r#"{"s":"\"\\\/\t\b\n\r\f\u001F\u007f\u00e9"}"#;
        assert_eq!(canonical(&object(text)), "{\"s\":\"\\\"\\\\/\\t\\b\\n\\r\\f\\u001f\u{7f}é\"}");
    }

    #[test]
    fn repeated_member_is_refused_at_any_depth() {
        let error = parse(br#"{"a":[{"b":1,"\u0062":2}]}"#).unwrap_err();
        assert!(error.to_string().contains("\"b\" is repeated"), "{error}");
    }

    #[test]
    fn nesting_is_limited() {
        let nested = |depth| format!("{{\"a\":{}{}}}", "[".repeat(depth), "]".repeat(depth));
        assert!(parse(nested(31).as_bytes()).is_ok());
        assert!(parse(nested(32).as_bytes()).unwrap_err().to_string().contains("32 deep"));
    }

    #[test]
    fn merging_appends_arrays_descends_into_objects_and_replaces_the_rest() {
        let mut target = object(r#"{"list":[1],"map":{"a":1,"b":1},"text":"x","mixed":[1]}"#);
        merge(&mut target, object(r#"{"list":[2],"map":{"b":2},"text":"y","mixed":{},"new":1}"#));
        assert_eq!(
            canonical(&target),
            r#"{"list":[1,2],"map":{"a":1,"b":2},"mixed":{},"new":1,"text":"y"}"#
        );
    }
}
