//! Spans of time in milliseconds, and the test of a signed request's time.

use spxp::Timestamp;

use crate::reply::Refusal;

pub(crate) const MINUTE: i64 = 60_000;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;
/// How far a sender's clock may be from ours.
pub(crate) const TOLERANCE: i64 = 5 * MINUTE;

pub(crate) fn check(stated: Timestamp, now: Timestamp) -> Result<(), Refusal> {
    if (stated.millis() - now.millis()).abs() > TOLERANCE {
        return Err(Refusal::forbidden(format!(
            "the request is more than five minutes off: here it is {now} UTC"
        )));
    }
    Ok(())
}
