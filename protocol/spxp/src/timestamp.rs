use std::fmt;
use std::str::FromStr;

use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

use crate::Error;

/// An instant in UTC with millisecond precision, written `2018-09-17T14:04:27.373`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Timestamp(i64);

impl Timestamp {
    /// The start of the year 1.
    pub const MIN: Self = Self(-62_135_596_800_000);
    /// The last instant that can be written in every time zone, late in the year 9999.
    pub const MAX: Self = Self(253_402_207_200_000);

    /// The instant `millis` after the Unix epoch, held within [`Self::MIN`] and [`Self::MAX`].
    pub fn from_millis(millis: i64) -> Self {
        Self(millis.clamp(Self::MIN.0, Self::MAX.0))
    }

    /// Milliseconds since the Unix epoch.
    pub fn millis(self) -> i64 {
        self.0
    }

    /// The instant `millis` later, or earlier if negative.
    #[must_use]
    pub fn plus_millis(self, millis: i64) -> Self {
        Self::from_millis(self.0.saturating_add(millis))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let instant = jiff::Timestamp::from_millisecond(self.0).map_err(|_| fmt::Error)?;
        write!(f, "{:.3}", Offset::UTC.to_datetime(instant))
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        // jiff reads many spellings. The protocol has one, so that text order is time order.
        let instant = text.parse().and_then(|civil| Offset::UTC.to_timestamp(civil));
        instant
            .ok()
            .map(|instant| Self::from_millis(instant.as_millisecond()))
            .filter(|timestamp| timestamp.to_string() == text)
            .ok_or_else(|| Error::malformed("timestamp", "expected YYYY-MM-DDThh:mm:ss.sss"))
    }
}

impl TryFrom<String> for Timestamp {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Timestamp> for String {
    fn from(timestamp: Timestamp) -> Self {
        timestamp.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn always_has_three_decimals_and_no_zone() {
        assert_eq!(Timestamp::from_millis(0).to_string(), "1970-01-01T00:00:00.000");
        assert_eq!(Timestamp::from_millis(-1).to_string(), "1969-12-31T23:59:59.999");
        assert_eq!(Timestamp::from_millis(i64::MIN).to_string(), "0001-01-01T00:00:00.000");
        assert_eq!(Timestamp::from_millis(i64::MAX).to_string(), "9999-12-30T22:00:00.000");
    }

    #[test]
    fn other_spellings_are_refused() {
        assert_eq!("1970-01-01T00:00:01.500".parse(), Ok(Timestamp::from_millis(1500)));
        for text in ["2018-09-17T14:04:27", "2018-09-17T14:04:27.373Z", "2018-09-17 14:04:27.373"] {
            assert!(text.parse::<Timestamp>().is_err(), "{text}");
        }
    }
}
