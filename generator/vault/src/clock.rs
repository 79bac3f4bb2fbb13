//! The clock. All that it decides about a profile is whether a post is due and a link has ended.

use spxp::Timestamp;

/// The present time.
pub fn now() -> Timestamp {
    Timestamp::from_millis(jiff::Timestamp::now().as_millisecond())
}
