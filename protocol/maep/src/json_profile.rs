//! The subset of JSON that MAEP allows (6.6): no `null`, no fraction and no repeated member.

use serde_json::Value;
use spxp::json::Object;

/// JCS writes every number as a double, which holds no larger integer exactly.
const LARGEST: u64 = (1 << 53) - 1;

/// Parses an object, or says how it breaks the profile.
pub(crate) fn parse(bytes: &[u8]) -> Result<Object, String> {
    let object = spxp::json::parse(bytes).map_err(|error| error.to_string())?;
    object.values().try_for_each(check)?;
    Ok(object)
}

fn check(value: &Value) -> Result<(), &'static str> {
    match value {
        Value::Null => Err("null is not allowed"),
        Value::Number(number)
            if number.as_i64().is_none_or(|integer| integer.unsigned_abs() > LARGEST) =>
        {
            Err("a number has to be an integer of 53 bits")
        }
        Value::Array(items) => items.iter().try_for_each(check),
        Value::Object(members) => members.values().try_for_each(check),
        _ => Ok(()),
    }
}
