//! Dates in any spelling that can mean only one thing.

use std::sync::LazyLock;

use jiff::civil::{self, Time};
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use regex::{Captures, Regex};
use serde::{Deserialize, Serialize};
use spxp::Timestamp;

use crate::cache::compact;

/// A date as a post states it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Date {
    /// The day as it was written, whatever the time zone.
    #[serde(with = "compact")]
    pub day: civil::Date,
    #[serde(with = "compact")]
    pub instant: Timestamp,
    /// How many milliseconds the spelling leaves open, up to a minute.
    pub slack: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateError {
    Unreadable,
    Ambiguous,
    Impossible,
    UnknownZone,
}

impl DateError {
    pub fn explain(self, text: &str) -> crate::diagnostic::Diagnostic {
        let reason = match self {
            Self::Unreadable => "is not a date that Signpost can read",
            Self::Ambiguous => "could be either day and month, or month and day",
            Self::Impossible => "is not in the calendar",
            Self::UnknownZone => "has a time zone that is unknown or ambiguous",
        };
        crate::diagnostic::Diagnostic::new(format!(
            "\"{}\" {reason}",
            crate::diagnostic::shorten(text, 60)
        ))
        .fix("Write it like 2024-06-22, or 2024-06-22 18:42 +02:00.")
    }
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Abbreviations with one meaning, and their hours from UTC. CST, IST and BST have several.
const ZONES: [(&str, i8); 14] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("cet", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("est", -5),
    ("edt", -4),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

fn pattern(text: &str) -> Regex {
    Regex::new(&format!("(?ix-u){text}")).expect("the pattern is valid")
}

/// The spellings of a day, most common first. Each is compiled when it is first needed.
static DAYS: [LazyLock<Regex>; 5] = [
    LazyLock::new(|| pattern(r"^(?<year>\d{4}) [-/.] (?<month>\d\d?|[a-z]+) [-/.] (?<day>\d\d?)")),
    LazyLock::new(|| pattern(r"^(?<year>\d{4}) (?<month>\d\d) (?<day>\d\d)")),
    LazyLock::new(|| {
        pattern(r"^(?<either>\d\d?) [-/.]\s? (?<other>\d\d?) [-/.]\s? (?<year>\d{4})")
    }),
    LazyLock::new(|| {
        pattern(
            r"^(?:[a-z]+\.?,?\s+)? (?<day>\d\d?) (?:st|nd|rd|th)? [-/.\s]* (?:of\s+)? (?<month>[a-z]+) [-/.,\s]* (?<year>\d{4})",
        )
    }),
    LazyLock::new(|| {
        pattern(
            r"^(?:[a-z]+\.?,?\s+)? (?<month>[a-z]+) [-/.\s]* (?<day>\d\d?) (?:st|nd|rd|th)? [-/,\s]+ (?<year>\d{4})",
        )
    }),
];

static TIME: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"^(?: (?:t|_|,?\s+(?:at\s+)?) (?<hour>\d\d?)
               (?: [:.]? (?<minute>\d\d) (?: [:.]? (?<second>\d\d) (?:[.,](?<fraction>\d+))? )? )?
               (?: \s* (?<half>[ap]) \.?m\.? )? )?
          \s* (?<zone>[a-z]{1,5})??
          (?: \s* (?<sign>[-+]) \s* (?<hours>\d\d?) (?: :? (?<minutes>\d\d) )? (?:\s+\(?[a-z]{1,5}\)?)? )?
          \s* (?: \[? (?<region>[a-z_]+/[a-z_/-]+) \]? )? $",
    )
});

/// A time zone from the database inside the binary, which is the same on every machine.
pub fn zone(name: &str) -> Option<TimeZone> {
    TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown())
}

/// The day that it is in `zone` at `instant`, as `2024-06-22`.
pub fn day_of(instant: Timestamp, zone: &TimeZone) -> String {
    Date::at(instant, zone).day.to_string()
}

/// The moment at which something that lasts until `text` is over. A day without a time is included whole.
pub fn end_of(text: &str, home: &TimeZone) -> Result<Timestamp, DateError> {
    let date = Date::parse(text, home)?;
    let start_of_day = |day| Date::new(day, Time::midnight(), 0, home).map(|date| date.instant);
    let has_time = text.contains(':') || date.instant != start_of_day(date.day)?;
    if has_time {
        Ok(date.instant)
    } else {
        start_of_day(date.day.tomorrow().map_err(|_| DateError::Impossible)?)
    }
}

/// `instant` to the minute in `zone`, as `2024-06-22 18:42 +02:00`.
pub fn minute_of(instant: Timestamp, zone: &TimeZone) -> String {
    let instant = jiff::Timestamp::from_millisecond(instant.millis()).unwrap_or_default();
    instant.to_zoned_datetime(zone.clone()).strftime("%F %R %:z").to_string()
}

impl Date {
    /// What a page without a date is signed with. No page shows its date.
    pub fn of_undated_page() -> Self {
        Self { day: civil::date(1970, 1, 1), instant: Timestamp::from_millis(0), slack: 1 }
    }

    /// The date of `instant` for someone in `zone`.
    pub fn at(instant: Timestamp, zone: &TimeZone) -> Self {
        let moment = jiff::Timestamp::from_millisecond(instant.millis()).unwrap_or_default();
        Self { day: zone.to_datetime(moment).date(), instant, slack: 1 }
    }

    /// Reads `text`. Without an offset of its own, it is in `home`.
    pub fn parse(text: &str, home: &TimeZone) -> Result<Self, DateError> {
        let text =
            text.trim().replace(['\u{a0}', '\u{202f}'], " ").replace(['\u{2212}', '\u{2013}'], "-");
        let day = DAYS
            .iter()
            .find_map(|spelling| spelling.captures(&text))
            .ok_or(DateError::Unreadable)?;
        let rest = &text[day[0].len()..];
        let clock = TIME.captures(rest).ok_or(DateError::Unreadable)?;
        if clock.name("hour").is_none() && rest.starts_with('-') {
            // `2024-06-22-10` has an hour or a number in it, and not an offset.
            return Err(DateError::Unreadable);
        }
        let slack = match (clock.name("second"), clock.name("fraction")) {
            (_, Some(_)) => 1,
            (Some(_), None) => 1000,
            (None, None) => 60_000,
        };
        let zone = stated_zone(&clock)?;
        Self::new(calendar_day(&day)?, time_of_day(&clock)?, slack, zone.as_ref().unwrap_or(home))
    }

    /// The last day that a path spells out, as in `2024-06-22-soup.md` or `2024/06/22/soup`.
    pub fn in_path(path: &str, home: &TimeZone) -> Option<Result<Self, DateError>> {
        static DAY: LazyLock<Regex> = LazyLock::new(|| {
            pattern(
                r"(?:^|[-/_\s]) (?<year>[12]\d{3}) (?: [-/_.] (?<month>\d\d?) [-/_.] (?<day>\d\d?) | (?<packed>[01]\d[0-3]\d) ) (?:$|[-/_.\sa-z])",
            )
        });
        // A name may mention a later day, so the first date in the deepest part that has one counts.
        let mut starts = path.rmatch_indices('/').map(|(index, _)| index + 1).chain([0]);
        let found = starts.find_map(|start| DAY.captures(&path[start..]))?;
        let text = match found.name("packed") {
            Some(packed) => format!("{}{}", &found["year"], packed.as_str()),
            None => format!("{}-{}-{}", &found["year"], &found["month"], &found["day"]),
        };
        Some(Self::parse(&text, home))
    }

    fn new(day: civil::Date, time: Time, slack: u16, zone: &TimeZone) -> Result<Self, DateError> {
        let instant =
            zone.to_timestamp(day.to_datetime(time)).map_err(|_| DateError::Impossible)?;
        Ok(Self { day, instant: Timestamp::from_millis(instant.as_millisecond()), slack })
    }
}

/// `name` without the date that it starts with.
pub fn strip_from_name(name: &str) -> &str {
    static PREFIX: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^[12]\d{3} (?: [-_.]\d\d?[-_.]\d\d? | [01]\d[0-3]\d ) [-_.\s]+")
    });
    PREFIX.find(name).map_or(name, |prefix| &name[prefix.end()..])
}

fn number<T: std::str::FromStr + Default>(found: &Captures<'_>, name: &str) -> T {
    found.name(name).and_then(|digits| digits.as_str().parse().ok()).unwrap_or_default()
}

fn calendar_day(found: &Captures<'_>) -> Result<civil::Date, DateError> {
    let (month, day) = match found.name("month").map(|month| month.as_str().to_ascii_lowercase()) {
        Some(month) => {
            let named =
                (1..).zip(MONTHS).find(|(_, name)| month.len() >= 3 && name.starts_with(&month));
            let month = month.parse().ok().or(named.map(|(number, _)| number));
            (month.ok_or(DateError::Unreadable)?, number(found, "day"))
        }
        None => match (number::<i8>(found, "either"), number(found, "other")) {
            (either, other) if either != other && either.max(other) <= 12 => {
                return Err(DateError::Ambiguous);
            }
            (either, other) => (either.min(other), either.max(other)),
        },
    };
    let year = Some(number(found, "year")).filter(|year| *year > 0).ok_or(DateError::Impossible)?;
    civil::Date::new(year, month, day).map_err(|_| DateError::Impossible)
}

fn time_of_day(found: &Captures<'_>) -> Result<Time, DateError> {
    let hour = match (number::<i8>(found, "hour"), found.name("half")) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(half)) => {
            hour % 12 + if half.as_str().eq_ignore_ascii_case("p") { 12 } else { 0 }
        }
        _ => return Err(DateError::Impossible),
    };
    let fraction = found.name("fraction").map_or("", |digits| digits.as_str());
    let millis: i32 = format!("{fraction:0<3.3}").parse().unwrap_or_default();
    Time::new(hour, number(found, "minute"), number(found, "second"), millis * 1_000_000)
        .map_err(|_| DateError::Impossible)
}

fn stated_zone(found: &Captures<'_>) -> Result<Option<TimeZone>, DateError> {
    let named = found.name("zone").map(|name| {
        let known = ZONES.iter().find(|(known, _)| name.as_str().eq_ignore_ascii_case(known));
        known.map(|(_, hours)| i32::from(*hours)).ok_or(DateError::UnknownZone)
    });
    let seconds = match (named.transpose()?, found.name("sign"), found.name("region")) {
        (None | Some(0), Some(sign), _) => {
            let hours = number::<i32>(found, "hours");
            let minutes = number::<i32>(found, "minutes");
            if hours > 23 || minutes > 59 {
                return Err(DateError::UnknownZone);
            }
            (hours * 60 + minutes) * if sign.as_str() == "-" { -60 } else { 60 }
        }
        (Some(hours), None, None) => hours * 3600,
        (None, None, None) => return Ok(None),
        (_, _, region) => {
            return region
                .and_then(|name| zone(name.as_str()))
                .map(Some)
                .ok_or(DateError::UnknownZone);
        }
    };
    Offset::from_seconds(seconds)
        .map(|offset| Some(offset.to_time_zone()))
        .map_err(|_| DateError::UnknownZone)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn berlin() -> TimeZone {
        zone("Europe/Berlin").unwrap()
    }

    fn utc(text: &str) -> Result<String, DateError> {
        Date::parse(text, &berlin()).map(|date| date.instant.to_string())
    }

    #[test]
    fn until_a_day_includes_it_and_until_a_time_does_not() {
        let berlin = zone("Europe/Berlin").unwrap();
        let end = |text| minute_of(end_of(text, &berlin).unwrap(), &berlin);
        assert_eq!(end("2027-01-05"), "2027-01-06 00:00 +01:00");
        assert_eq!(end("2027-01-05 00:00"), "2027-01-05 00:00 +01:00");
        assert_eq!(end("2027-01-05T18:00:00Z"), "2027-01-05 19:00 +01:00");
        assert_eq!(end("5 January 2027 6pm"), "2027-01-05 18:00 +01:00");
    }

    #[test]
    fn spellings_of_a_day() {
        for text in [
            "2024-06-22",
            "2024/6/22",
            "2024.06.22",
            "20240622",
            "22.06.2024",
            "22. 6. 2024",
            "06/22/2024",
            "22 June 2024",
            "22nd of June, 2024",
            "22-Jun-2024",
            "June 22, 2024",
            "Saturday, Jun. 22nd 2024",
            "2024-Jun-22",
            "2024-06-22 12am",
        ] {
            assert_eq!(utc(text).as_deref(), Ok("2024-06-21T22:00:00.000"), "{text}");
        }
    }

    #[test]
    fn spellings_of_an_instant() {
        for text in [
            "2024-06-22T16:42:00Z",
            "2024-06-22 18:42",
            "2024-06-22 18:42:00 +02:00",
            "2024-06-22t18:42+02",
            "20240622T164200Z",
            "Sat, 22 Jun 2024 12:42:00 -0400",
            "June 22, 2024 at 6:42\u{202f}PM",
            "2024-06-22 16:42 UTC",
            "2024-06-22 18:42 GMT+2",
            "2024-06-22 18:42:00 +0200 CEST",
            "2024-06-22 09:42 PDT",
            "2024-06-22T17:42[Europe/London]",
            "2024-06-22 17:42 Europe/London",
            "2024-06-22T16:42:00.000999Z",
            "2024-06-22 22:12 +0530",
        ] {
            assert_eq!(utc(text).as_deref(), Ok("2024-06-22T16:42:00.000"), "{text}");
        }
    }

    #[test]
    fn doubtful_dates_are_refused() {
        for (text, error) in [
            ("10-12-2024", DateError::Ambiguous),
            ("1.2.2024", DateError::Ambiguous),
            ("22/06/24", DateError::Unreadable),
            ("2024-06", DateError::Unreadable),
            ("2024-06-221", DateError::Unreadable),
            ("2024-06-22-10", DateError::Unreadable),
            ("2023-02-29", DateError::Impossible),
            ("2024-06-22 25:00", DateError::Impossible),
            ("2024-06-22 10:00 CST", DateError::UnknownZone),
        ] {
            assert_eq!(utc(text), Err(error), "{text}");
        }
    }

    #[test]
    fn dates_in_paths() {
        let day = |path| Date::in_path(path, &berlin()).map(|date| date.unwrap().day.to_string());
        for path in [
            "posts/2024-06-22-soup.md",
            "2024/06/22/soup",
            "posts/2024/06-22-soup.md",
            "20240622_soup.md",
            "2020-01-01-import/2024-06-22-plans-for-2025-01-01.md",
        ] {
            assert_eq!(day(path).as_deref(), Some("2024-06-22"), "{path}");
        }
        assert_eq!(day("posts/2024/cve-2024-24576.md"), None);
    }
}
