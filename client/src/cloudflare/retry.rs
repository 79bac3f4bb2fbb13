//! When a call that failed is made again.

use std::time::{Duration, SystemTime};

const MAX_ATTEMPTS: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// Cloudflare shuts out an account that calls too often for five minutes.
const LONGEST_PAUSE: Duration = Duration::from_mins(6);

/// How long to wait after this many failed `attempts`, or `None` to give up. The server's wish
/// comes first.
pub(super) fn pause(attempts: u32, wish: Option<Duration>) -> Option<Duration> {
    if attempts >= MAX_ATTEMPTS {
        return None;
    }
    let pause = wish.unwrap_or(FIRST_PAUSE * 2_u32.pow(attempts - 1));
    (pause <= LONGEST_PAUSE).then_some(pause)
}

/// The pause that a `Retry-After` header asks for, in seconds or as a date.
pub(super) fn wish(header: &str, now: SystemTime) -> Option<Duration> {
    let until_date = || httpdate::parse_http_date(header).ok().map(|date| date.duration_since(now));
    let seconds = header.trim().parse().ok().map(Duration::from_secs);
    seconds.or_else(|| until_date().map(Result::unwrap_or_default))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_and_then_end() {
        let pauses = (1..).map_while(|attempts| pause(attempts, None));
        assert_eq!(
            pauses.map(|pause| pause.as_millis()).collect::<Vec<_>>(),
            [500, 1000, 2000, 4000]
        );
    }

    #[test]
    fn wish_is_followed_or_the_call_given_up_but_never_cut_short() {
        let [five_minutes, an_hour] = [5, 60].map(Duration::from_mins);
        assert_eq!(pause(1, Some(five_minutes)), Some(five_minutes));
        assert_eq!(pause(1, Some(an_hour)), None);
    }

    #[test]
    fn wish_is_a_number_or_a_date() {
        let now = SystemTime::UNIX_EPOCH + Duration::from_secs(30);
        let seconds = |header| wish(header, now).map(|pause| pause.as_secs());
        assert_eq!(seconds("7"), Some(7));
        assert_eq!(seconds("Thu, 01 Jan 1970 00:01:00 GMT"), Some(30));
        assert_eq!(seconds("Thu, 01 Jan 1970 00:00:00 GMT"), Some(0));
        assert_eq!(seconds("soon"), None);
    }
}
