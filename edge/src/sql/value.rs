//! How Rust's types are stored in SQLite's, written once for both hosts.

use maep::{PeerId, Prekey};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use spxp::{KeyId, Timestamp};

use crate::refusal::Refusal;

/// What a column or a parameter holds. The edge stores no floating-point numbers.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Null,
    Integer(i64),
    Text(String),
    Blob(Vec<u8>),
}

/// A value that is stored as the text of its JSON. A list for `json_each` is passed this way.
pub(crate) struct Json<T>(pub(crate) T);

/// A type that can be a statement's parameter.
pub(crate) trait ToValue {
    fn to_value(&self) -> Value;
}

/// A type that can be read from a column.
pub(crate) trait FromValue: Sized {
    fn from_value(value: Value) -> Result<Self, Refusal>;
}

/// A type that can be read from a row: a tuple, or a single value.
pub(crate) trait FromRow: Sized {
    fn from_row(row: Vec<Value>) -> Result<Self, Refusal>;
}

fn mismatch() -> Refusal {
    Refusal::internal("a row of the database does not have the expected form")
}

impl<T: ToValue + ?Sized> ToValue for &T {
    fn to_value(&self) -> Value {
        T::to_value(self)
    }
}

impl<T: ToValue> ToValue for Option<T> {
    fn to_value(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_value)
    }
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        if value == Value::Null { Ok(None) } else { T::from_value(value).map(Some) }
    }
}

macro_rules! stored_as_integer {
    ($($type:ty),+) => {$(
        impl ToValue for $type {
            fn to_value(&self) -> Value {
                Value::Integer((*self).try_into().unwrap_or(i64::MAX))
            }
        }

        impl FromValue for $type {
            fn from_value(value: Value) -> Result<Self, Refusal> {
                let Value::Integer(number) = value else { return Err(mismatch()) };
                number.try_into().map_err(|_| mismatch())
            }
        }
    )+};
}

stored_as_integer!(i64, u32, u64, usize);

impl ToValue for bool {
    fn to_value(&self) -> Value {
        Value::Integer((*self).into())
    }
}

impl FromValue for bool {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        Ok(i64::from_value(value)? != 0)
    }
}

/// A time is stored as milliseconds since 1970.
impl ToValue for Timestamp {
    fn to_value(&self) -> Value {
        Value::Integer(self.millis())
    }
}

impl FromValue for Timestamp {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        i64::from_value(value).map(Self::from_millis)
    }
}

impl ToValue for str {
    fn to_value(&self) -> Value {
        Value::Text(self.into())
    }
}

impl ToValue for String {
    fn to_value(&self) -> Value {
        self.as_str().to_value()
    }
}

impl FromValue for String {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        if let Value::Text(text) = value { Ok(text) } else { Err(mismatch()) }
    }
}

impl ToValue for [u8] {
    fn to_value(&self) -> Value {
        Value::Blob(self.into())
    }
}

impl ToValue for Vec<u8> {
    fn to_value(&self) -> Value {
        self.as_slice().to_value()
    }
}

impl FromValue for Vec<u8> {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        if let Value::Blob(bytes) = value { Ok(bytes) } else { Err(mismatch()) }
    }
}

/// These types are strings in JSON. A column holds the same string, so that a value which came
/// through `json_each` equals one that was a parameter.
macro_rules! stored_as_json_string {
    ($($type:ty),+) => {$(
        impl ToValue for $type {
            fn to_value(&self) -> Value {
                json!(self).as_str().to_value()
            }
        }

        impl FromValue for $type {
            fn from_value(value: Value) -> Result<Self, Refusal> {
                serde_json::from_value(String::from_value(value)?.into()).map_err(Refusal::internal)
            }
        }
    )+};
}

stored_as_json_string!(KeyId, PeerId, Prekey, pingpong::Timestamp);

impl<T: Serialize> ToValue for Json<T> {
    fn to_value(&self) -> Value {
        Value::Text(serde_json::to_string(&self.0).expect("what the edge stores is serialisable"))
    }
}

impl<T: DeserializeOwned> FromValue for Json<T> {
    fn from_value(value: Value) -> Result<Self, Refusal> {
        serde_json::from_str(&String::from_value(value)?).map(Self).map_err(Refusal::internal)
    }
}

impl<T: FromValue> FromRow for T {
    fn from_row(row: Vec<Value>) -> Result<Self, Refusal> {
        let [value] = row.try_into().map_err(|_| mismatch())?;
        T::from_value(value)
    }
}

macro_rules! read_as_tuple {
    ($($column:ident: $type:ident),+) => {
        impl<$($type: FromValue),+> FromRow for ($($type,)+) {
            fn from_row(row: Vec<Value>) -> Result<Self, Refusal> {
                let [$($column),+] = row.try_into().map_err(|_| mismatch())?;
                Ok(($($type::from_value($column)?,)+))
            }
        }
    };
}

read_as_tuple!(first: A, second: B);
read_as_tuple!(first: A, second: B, third: C);
read_as_tuple!(first: A, second: B, third: C, fourth: D);
read_as_tuple!(first: A, second: B, third: C, fourth: D, fifth: E);
read_as_tuple!(first: A, second: B, third: C, fourth: D, fifth: E, sixth: F);
