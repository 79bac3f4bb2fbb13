//! Times and days as numbers, for `#[serde(with = "compact")]`. As text, they would take longer to
//! load than all the rest of a post.

use jiff::civil;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use spxp::Timestamp;

/// A value that can be written as numbers.
pub trait Compact: Sized {
    type Numbers: Serialize + DeserializeOwned;

    fn to_numbers(&self) -> Self::Numbers;
    fn from_numbers(numbers: Self::Numbers) -> Option<Self>;
}

pub fn serialize<T: Compact, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    value.to_numbers().serialize(serializer)
}

pub fn deserialize<'de, T: Compact, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::from_numbers(T::Numbers::deserialize(deserializer)?)
        .ok_or_else(|| D::Error::custom("the numbers are out of range"))
}

impl Compact for Timestamp {
    type Numbers = i64;

    fn to_numbers(&self) -> i64 {
        self.millis()
    }

    fn from_numbers(millis: i64) -> Option<Self> {
        Some(Self::from_millis(millis))
    }
}

impl Compact for civil::Date {
    type Numbers = (i16, i8, i8);

    fn to_numbers(&self) -> Self::Numbers {
        (self.year(), self.month(), self.day())
    }

    fn from_numbers((year, month, day): Self::Numbers) -> Option<Self> {
        Self::new(year, month, day).ok()
    }
}

impl<T: Compact> Compact for Option<T> {
    type Numbers = Option<T::Numbers>;

    fn to_numbers(&self) -> Self::Numbers {
        self.as_ref().map(T::to_numbers)
    }

    fn from_numbers(numbers: Self::Numbers) -> Option<Self> {
        numbers.map_or(Some(None), |numbers| T::from_numbers(numbers).map(Some))
    }
}
