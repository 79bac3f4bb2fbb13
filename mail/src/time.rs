//! Lengths of time in milliseconds, which is the unit of every time in the store.

pub(crate) const SECOND: i64 = 1000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const DAY: i64 = 24 * 60 * MINUTE;
/// The longest that an envelope may be on its way.
pub(crate) const LONGEST_TTL: i64 = maep::MAX_TTL as i64 * SECOND;
