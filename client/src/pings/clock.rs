//! The clock, which the protocol crates leave out.

use std::time::SystemTime;

use jiff::Timestamp;

/// The present time, as pings write it.
pub fn now() -> Timestamp {
    SystemTime::now().try_into().unwrap_or_default()
}
