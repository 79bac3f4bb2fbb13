//! Forms for `#[serde(with = "compact")]`, of values whose usual ones do not suit a cache.
//!
//! Times and days as text would take longer to load than all the rest of a post.

use std::ffi::OsString;
use std::path::PathBuf;

use jiff::civil;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use spxp::{ProfileReference, Timestamp};

/// A value that a cache stores in another form.
pub trait Compact: Sized {
    type Stored: Serialize + DeserializeOwned;

    fn to_stored(&self) -> Self::Stored;
    fn from_stored(stored: Self::Stored) -> Option<Self>;
}

pub fn serialize<T: Compact, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    value.to_stored().serialize(serializer)
}

pub fn deserialize<'de, T: Compact, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::from_stored(T::Stored::deserialize(deserializer)?)
        .ok_or_else(|| D::Error::custom("the value is out of range"))
}

impl Compact for Timestamp {
    type Stored = i64;

    fn to_stored(&self) -> i64 {
        self.millis()
    }

    fn from_stored(millis: i64) -> Option<Self> {
        Some(Self::from_millis(millis))
    }
}

impl Compact for civil::Date {
    type Stored = (i16, i8, i8);

    fn to_stored(&self) -> Self::Stored {
        (self.year(), self.month(), self.day())
    }

    fn from_stored((year, month, day): Self::Stored) -> Option<Self> {
        Self::new(year, month, day).ok()
    }
}

/// Serde's own form refuses a path that is not UTF-8.
impl Compact for PathBuf {
    type Stored = Result<String, OsString>;

    fn to_stored(&self) -> Self::Stored {
        self.clone().into_os_string().into_string()
    }

    fn from_stored(stored: Self::Stored) -> Option<Self> {
        Some(stored.map_or_else(Self::from, Self::from))
    }
}

/// Its own form leaves out members, which only JSON allows.
impl Compact for ProfileReference {
    type Stored = String;

    fn to_stored(&self) -> String {
        serde_json::json!(self).to_string()
    }

    fn from_stored(json: String) -> Option<Self> {
        serde_json::from_str(&json).ok()
    }
}

impl<T: Compact> Compact for Option<T> {
    type Stored = Option<T::Stored>;

    fn to_stored(&self) -> Self::Stored {
        self.as_ref().map(T::to_stored)
    }

    fn from_stored(stored: Self::Stored) -> Option<Self> {
        stored.map_or(Some(None), |stored| T::from_stored(stored).map(Some))
    }
}
