//! Spans of time in milliseconds, and the check of a signed request's time.

use serde_json::json;
use spxp::Timestamp;

use crate::refusal::Refusal;

pub(crate) const SECOND: i64 = 1000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;
/// How far a sender's clock may be from ours.
pub(crate) const TOLERANCE: i64 = 5 * MINUTE;

/// Refuses a request whose `stated` time is too far from `now`.
pub(crate) fn check(stated: Timestamp, now: Timestamp) -> Result<(), Refusal> {
    if (stated.millis() - now.millis()).abs() > TOLERANCE {
        return Err(Refusal::forbidden(format!(
            "the request is more than five minutes off: here it is {now} UTC"
        )));
    }
    Ok(())
}

/// The same for a reader's page, which is told the time so that it can sign again.
pub(crate) fn check_call(stated: Timestamp, now: Timestamp) -> Result<(), Refusal> {
    check(stated, now).map_err(|late| late.coded("clock").with("now", json!(now)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clock_may_be_five_minutes_off_either_way() {
        let now = Timestamp::from_millis(DAY);
        let is_fresh = |offset| check(now.plus_millis(offset), now).is_ok();
        let offsets = [-TOLERANCE - 1, -TOLERANCE, TOLERANCE, TOLERANCE + 1];
        assert_eq!(offsets.map(is_fresh), [false, true, true, false]);
    }
}
