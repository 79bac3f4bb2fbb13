//! When a photo or a clip was taken. Cameras say more or less about their time zone.

use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::{Pieces, PiecesOffset};
use jiff::tz::{Offset, TimeZone};

/// A camera whose clock was never set starts in this year or before.
const UNSET_CLOCK: i16 = 1970;

/// The moment that a file states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    /// What the camera's clock showed, in a zone that is not known.
    Local(DateTime),
    /// What its clock showed, and how far that was from UTC.
    Zoned(DateTime, Offset),
    /// A moment in UTC, which does not tell what day it was at the place.
    Instant(Timestamp),
}

impl Taken {
    /// Reads a day or a time in ISO 8601, with an offset or without.
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let pieces = Pieces::parse(text.trim_ascii()).ok()?;
        let clock = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
        Some(match (pieces.offset(), pieces.to_numeric_offset()) {
            (Some(PiecesOffset::Zulu), _) => Self::Instant(Offset::UTC.to_timestamp(clock).ok()?),
            (_, Some(offset)) => Self::Zoned(clock, offset),
            (_, None) => Self::Local(clock),
        })
    }

    /// Reads the seconds since 1904 by which a movie counts. Zero means that it is not known.
    pub(crate) fn from_movie_time(seconds: u64) -> Option<Self> {
        const FROM_1904_TO_1970: i64 = 2_082_844_800;
        let seconds = i64::try_from(seconds).ok()? - FROM_1904_TO_1970;
        let instant = Timestamp::from_second(seconds).ok()?;
        (Offset::UTC.to_datetime(instant).year() > UNSET_CLOCK).then_some(Self::Instant(instant))
    }

    /// The offset from UTC at the place, if the file states it.
    pub fn offset(self) -> Option<Offset> {
        match self {
            Self::Zoned(_, offset) => Some(offset),
            Self::Local(_) | Self::Instant(_) => None,
        }
    }

    /// The moment itself. A clock in an unknown zone is taken to be in `zone`.
    pub fn instant(self, zone: &TimeZone) -> Option<Timestamp> {
        match self {
            Self::Local(clock) => zone.to_timestamp(clock).ok(),
            Self::Zoned(clock, offset) => offset.to_timestamp(clock).ok(),
            Self::Instant(instant) => Some(instant),
        }
    }

    /// As a post states its date: `2024-06-22T18:42:07+02:00`. It has the offset of `zone` unless
    /// the file has its own.
    pub fn spelling(self, zone: &TimeZone) -> Option<String> {
        let instant = self.instant(zone)?;
        let offset = self.offset().unwrap_or_else(|| zone.to_offset(instant));
        Some(format!("{:.0}", instant.display_with_offset(offset)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_tokyo(taken: Option<Taken>) -> Option<String> {
        taken?.spelling(&TimeZone::fixed(Offset::constant(9)))
    }

    #[test]
    fn zone_fills_in_only_what_the_file_does_not_say() {
        for (stated, spelling) in [
            ("2024-06-22T18:42:07.5", "2024-06-22T18:42:07+09:00"),
            ("2024-06-22T18:42:07-0400", "2024-06-22T18:42:07-04:00"),
            ("2024-06-22T18:42:07Z", "2024-06-23T03:42:07+09:00"),
            ("1962-06-22", "1962-06-22T00:00:00+09:00"),
        ] {
            assert_eq!(in_tokyo(Taken::parse(stated.as_bytes())).unwrap(), spelling);
        }
    }

    #[test]
    fn clock_that_was_never_set_gives_no_time() {
        assert_eq!(Taken::parse(b"0000-00-00T00:00:00"), None);
        assert_eq!([0, 2_082_844_800, u64::MAX].map(Taken::from_movie_time), [None; 3]);
        let set = Taken::from_movie_time(3_801_859_200);
        assert_eq!(in_tokyo(set).unwrap(), "2024-06-22T09:00:00+09:00");
    }
}
