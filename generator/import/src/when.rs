//! The date of an item.

use jiff::Timestamp;
use jiff::civil;
use jiff::tz::TimeZone;
use vault::text::date::Date;

/// A date, spelled so that it means the same in any profile.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct When {
    pub instant: Timestamp,
    /// The day as it is spelled.
    pub day: civil::Date,
    pub spelling: String,
}

impl When {
    /// `instant`, on the clocks of `zone`. `None` if it is before the year 1000, as no post is.
    pub fn at(instant: Timestamp, zone: &TimeZone) -> Option<Self> {
        let local = instant.to_zoned_datetime(zone.clone());
        let spelling = local.strftime("%F %T %:z").to_string();
        (local.year() >= 1000).then(|| Self { instant, day: local.date(), spelling })
    }

    /// A Unix time. Exports write zero for one that they do not know.
    pub(crate) fn from_seconds(seconds: i64, zone: &TimeZone) -> Option<Self> {
        Self::at(Timestamp::from_second(seconds).ok().filter(|_| seconds != 0)?, zone)
    }

    /// Reads any spelling that a post may have. Without an offset of its own, it is in `zone`.
    pub(crate) fn parse(text: &str, zone: &TimeZone) -> Option<Self> {
        let date = Date::parse(text, zone).ok()?;
        let when = Self::at(Timestamp::from_millisecond(date.instant.millis()).ok()?, zone)?;
        Some(if !text.contains(':') {
            Self { day: date.day, spelling: date.day.to_string(), ..when }
        } else if when.day == date.day {
            when
        } else {
            // Its own offset puts it on another day, which is the one in its addresses.
            Self { day: date.day, spelling: text.trim().into(), ..when }
        })
    }

    /// Reads a time that a service states in UTC, whose day means nothing to the author.
    pub(crate) fn from_utc(text: &str, zone: &TimeZone) -> Option<Self> {
        let date = Date::parse(text, &TimeZone::UTC).ok()?;
        Self::at(Timestamp::from_millisecond(date.instant.millis()).ok()?, zone)
    }

    /// The day that a path spells out, as in `2024-06-22-soup.md`.
    pub(crate) fn in_path(path: &str, zone: &TimeZone) -> Option<Self> {
        Self::parse(&Date::in_path(path, zone)?.ok()?.day.to_string(), zone)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_keeps_the_stated_day_and_the_instant() {
        let zone = vault::text::date::zone("Europe/Berlin").unwrap();
        for (stated, spelling) in [
            ("2024-06-22", "2024-06-22"),
            ("2024-06-22 18:00", "2024-06-22 18:00:00 +02:00"),
            ("2024-06-22T08:00:00Z", "2024-06-22 10:00:00 +02:00"),
            ("2024-06-22 23:00 -0700", "2024-06-22 23:00 -0700"),
        ] {
            assert_eq!(When::parse(stated, &zone).unwrap().spelling, spelling);
        }
        assert_eq!(When::parse("0001-01-01T00:00:00Z", &zone), None);
    }
}
