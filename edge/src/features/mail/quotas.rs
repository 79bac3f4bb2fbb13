//! What a stranger has paid for: a number of messages and of bytes, until a time. The stranger has
//! a token for it, and the edge keeps only that token's hash.

use std::fmt::Display;

use hosting::contacts::digest;
use http::StatusCode;
use maep::PeerId;
use maep::relay::{Offer, Quota};
use spxp::Timestamp;

use crate::clock::SECOND;
use crate::refusal::Refusal;
use crate::sql::Sql;

pub(super) fn unpaid(reason: impl Display) -> Refusal {
    Refusal::new(StatusCode::PAYMENT_REQUIRED, reason)
}

/// Whose quota `token` is for, and what is left of it.
pub(super) fn find(sql: &dyn Sql, token: &str) -> Result<(PeerId, Quota), Refusal> {
    let query = "SELECT peer, bytes, messages, expires FROM quotas WHERE id = ?";
    let (peer, bytes, messages, expires) = sql
        .row(query, &[&digest(token)])?
        .ok_or_else(|| Refusal::forbidden("the quota token is unknown"))?;
    let expires_at = maep::Timestamp::from_millisecond(expires).unwrap_or(maep::Timestamp::MAX);
    Ok((peer, Quota { bytes, messages, expires_at }))
}

/// Adds what `offer` sells to the quota of `token`, which it makes for `peer` if there is none.
pub(super) fn grant(
    sql: &dyn Sql,
    token: &str,
    peer: &PeerId,
    offer: &Offer,
    now: Timestamp,
) -> Result<(), Refusal> {
    let lifetime = i64::from(offer.seconds) * SECOND;
    let statement = "INSERT INTO quotas VALUES (?1, ?2, ?3, ?4, ?5 + ?6) ON CONFLICT DO UPDATE
        SET bytes = bytes + ?3, messages = messages + ?4, expires = max(expires, ?5) + ?6";
    sql.run(statement, &[&digest(token), peer, &offer.bytes, &offer.messages, &now, &lifetime])
}

/// Refuses a token that does not let `sender` write `now`.
pub(super) fn check(
    sql: &dyn Sql,
    token: &str,
    sender: &PeerId,
    now: Timestamp,
) -> Result<(), Refusal> {
    let (peer, quota) = find(sql, token)?;
    if peer != *sender {
        return Err(Refusal::forbidden("the quota token is someone else's"));
    }
    if quota.expires_at.as_millisecond() <= now.millis() {
        return Err(unpaid("the quota has expired"));
    }
    if quota.messages == 0 {
        return Err(unpaid("the quota is spent"));
    }
    Ok(())
}

/// Takes one message of `size` bytes off a quota, and returns what is left.
pub(super) fn spend(sql: &dyn Sql, token: &str, size: usize) -> Result<Quota, Refusal> {
    let statement = "UPDATE quotas SET bytes = bytes - ?1, messages = messages - 1
        WHERE id = ?2 AND bytes >= ?1 RETURNING 1";
    if !sql.exists(statement, &[&size, &digest(token)])? {
        return Err(unpaid("the quota has too few bytes left"));
    }
    find(sql, token).map(|(_, quota)| quota)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    const BUYER: PeerId = PeerId([1; 32]);

    fn status<T>(result: Result<T, Refusal>) -> u16 {
        result.map_or_else(|refusal| refusal.into_response().status().as_u16(), |_| 200)
    }

    #[test]
    fn quota_is_for_its_buyer_until_its_bytes_messages_or_time_run_out() {
        let sql = &*testing::migrated_database();
        let offer = Offer { bytes: 100, messages: 2, seconds: 60, ..testing::offer() };
        let now = Timestamp::from_millis(0);
        grant(sql, "token", &BUYER, &offer, now).unwrap();
        assert_eq!(status(check(sql, "token", &BUYER, now)), 200);
        assert_eq!(status(check(sql, "token", &PeerId([2; 32]), now)), 403);
        assert_eq!(status(check(sql, "token", &BUYER, now.plus_millis(60 * SECOND))), 402);
        assert_eq!([60, 41, 40].map(|size| status(spend(sql, "token", size))), [200, 402, 200]);
        assert_eq!(status(check(sql, "token", &BUYER, now)), 402);
    }

    #[test]
    fn top_up_adds_its_time_to_what_is_left_or_else_to_the_present() {
        let sql = &*testing::migrated_database();
        let offer = Offer { seconds: 60, ..testing::offer() };
        let end_after_paying_at = |second| {
            grant(sql, "token", &BUYER, &offer, Timestamp::from_millis(second * SECOND)).unwrap();
            find(sql, "token").unwrap().1.expires_at.as_second()
        };
        assert_eq!([0, 30, 1000].map(end_after_paying_at), [60, 120, 1060]);
    }
}
