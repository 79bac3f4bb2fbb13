//! What a push service's answer asks of the sender (RFC 8030).

use std::time::UNIX_EPOCH;

use serde::Deserialize;
use spxp::Timestamp;

/// How much of a service's reason is kept, in characters.
const LONGEST_REASON: usize = 120;

/// What became of a message.
#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    /// The service has it. That does not say that the browser will get it.
    Accepted,
    /// The subscription has ended for good.
    Gone,
    /// The service cannot take it now.
    Busy {
        /// When to try again, if the service says so.
        until: Option<Timestamp>,
    },
    /// The service would refuse it again, and gives this reason, which may be empty.
    Refused(String),
}

impl Answer {
    /// Reads an answer that came at `now`, with the value of its header `Retry-After`.
    pub fn read(status: u16, retry_after: Option<&str>, body: &[u8], now: Timestamp) -> Self {
        match status {
            200..300 => Self::Accepted,
            404 | 410 => Self::Gone,
            408 | 429 | 500.. => {
                Self::Busy { until: retry_after.and_then(|text| time_in(text, now)) }
            }
            _ => Self::Refused(reason_in(body)),
        }
    }
}

/// `Retry-After` has either seconds or a date.
fn time_in(retry_after: &str, now: Timestamp) -> Option<Timestamp> {
    if let Ok(seconds) = retry_after.parse::<u32>() {
        return Some(now.plus_millis(i64::from(seconds) * 1000));
    }
    let since_1970 =
        httpdate::parse_http_date(retry_after).ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(Timestamp::from_millis(since_1970.as_millis().try_into().ok()?))
}

/// Apple answers with `{"reason": …}`. The others have forms of their own, which are kept as text.
fn reason_in(body: &[u8]) -> String {
    #[derive(Deserialize)]
    struct Stated {
        reason: String,
    }
    let reason = match serde_json::from_slice(body) {
        Ok(Stated { reason }) => reason,
        Err(_) => String::from_utf8_lossy(body).into_owned(),
    };
    let words: Vec<_> = reason.split_whitespace().collect();
    words.join(" ").chars().take(LONGEST_REASON).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(status: u16, retry_after: Option<&str>, body: &str) -> Answer {
        Answer::read(status, retry_after, body.as_bytes(), Timestamp::from_millis(1000))
    }

    #[test]
    fn wait_is_given_in_seconds_or_as_a_date() {
        for (retry_after, until) in [
            (Some("120"), Some(121_000)),
            (Some("Thu, 01 Jan 1970 00:01:00 GMT"), Some(60_000)),
            (Some("-1"), None),
            (None, None),
        ] {
            let until = until.map(Timestamp::from_millis);
            assert_eq!(read(429, retry_after, ""), Answer::Busy { until });
        }
    }

    #[test]
    fn refusal_keeps_a_short_reason_on_one_line() {
        let refused = |reason: &str| Answer::Refused(reason.into());
        assert_eq!(read(403, None, r#"{"reason":"BadJwtToken"}"#), refused("BadJwtToken"));
        assert_eq!(read(400, None, "invalid\n  token\n"), refused("invalid token"));
        assert_eq!(read(413, None, &"é".repeat(500)), refused(&"é".repeat(LONGEST_REASON)));
        assert_eq!(read(307, None, ""), refused(""));
    }
}
