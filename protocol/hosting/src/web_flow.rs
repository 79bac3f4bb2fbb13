//! The token that a profile can ask of strangers (Appendix A): a small proof of work.
//!
//! A token is `<milliseconds since 1970>.<counter>`. The SHA-256 of the site's address, a space and
//! the token has to start with [`BITS`] zero bits. So the page that makes one needs no server.

use sha2::{Digest, Sha256};
use spxp::Timestamp;
use spxp::connect::{TokenSource, WEB_FLOW};

/// The page that makes tokens.
pub const PAGE: &str = "connect/";
/// About 260,000 hashes, or a few seconds on a phone.
pub const BITS: u32 = 18;

const LIFETIME: i64 = 3_600_000;
const CLOCK_TOLERANCE: i64 = 300_000;

/// Where the tokens for `site` come from.
pub fn source(site: &str) -> TokenSource {
    TokenSource { method: WEB_FLOW.into(), start: Some(format!("{site}{PAGE}")) }
}

/// When `token` expires, or `None` if it is not valid at `site` and `now`.
pub fn check(site: &str, token: &str, now: Timestamp) -> Option<Timestamp> {
    let made = Timestamp::from_millis(token.split_once('.')?.0.parse().ok()?);
    let expires = made.plus_millis(LIFETIME);
    (is_solved(site, token) && made <= now.plus_millis(CLOCK_TOLERANCE) && now < expires)
        .then_some(expires)
}

/// Makes a token for `site`, as the page does.
pub fn solve(site: &str, now: Timestamp) -> String {
    let mut tokens = (0..u64::MAX).map(|counter| format!("{}.{counter}", now.millis()));
    tokens.find(|token| is_solved(site, token)).unwrap_or_default()
}

fn is_solved(site: &str, token: &str) -> bool {
    let hash = Sha256::new().chain_update(site).chain_update(" ").chain_update(token).finalize();
    u32::from_be_bytes([hash[0], hash[1], hash[2], hash[3]]).leading_zeros() >= BITS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn token_is_good_for_one_site_and_one_hour() {
        let site = "https://a.example/";
        let made = Timestamp::from_millis(1_700_000_000_000);
        let token = solve(site, made);
        let is_good =
            |site, minutes: i64| check(site, &token, made.plus_millis(minutes * 60_000)).is_some();
        assert_eq!(
            [-6, -5, 0, 59, 60].map(|minutes| is_good(site, minutes)),
            [false, true, true, true, false]
        );
        assert!(!is_good("https://b.example/", 0));
        assert_eq!(check(site, "1700000000000.", made), None);
    }
}
