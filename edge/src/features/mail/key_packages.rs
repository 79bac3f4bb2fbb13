//! The owner's MLS key packages, with which others add them to a group chat while they are away.
//!
//! Those whom the owner knows get a one-time package. Strangers get the last resort, which is never
//! used up, and so does everyone once the stock is gone. So nobody can make the owner unreachable.

use hosting::contacts::short_id;
use hosting::mail::ChatVisit;
use maep::Code;
use maep::chat::Claimed;
use maep::mailbox::Claim;
use serde_json::json;
use spxp::Timestamp;

use super::mailbox;
use crate::clock::{self, DAY};
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::sql::Sql;

const ONE_TIME_PER_SENDER_AND_DAY: usize = 5;

pub(crate) async fn hand_out_key_package(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let claim = Claim::verify(request.body(), &mailbox::owner(manifest))?;
    let now = edge.now();
    clock::check(Timestamp::from_millis(claim.created_at.as_millisecond()), now)?;
    let key_package = edge.transaction(|sql| {
        // This fails if the packages are from an earlier key of the profile.
        mailbox::signed_prekey(sql, manifest)?;
        if mailbox::is_known(sql, &claim.from_peer_id)?
            && let Some(package) = take_one_time(sql, &claim, now)?
        {
            return Ok(package);
        }
        let none = || Code::PrekeyExhausted.because("its owner has published no key package yet");
        Ok(last_resort(sql)?.ok_or_else(none)?)
    })?;
    Ok(reply::confidential(&json!(Claimed { key_package })))
}

/// A repeated claim gets none.
fn take_one_time(sql: &dyn Sql, claim: &Claim, now: Timestamp) -> Result<Option<String>, Refusal> {
    let since = now.plus_millis(-DAY);
    sql.run("DELETE FROM key_packages WHERE claimed < ?", &[&since])?;
    let statement = "UPDATE key_packages SET claimant = ?1, claim = ?2, claimed = ?3
        WHERE place = (SELECT min(place) FROM key_packages WHERE place > 0 AND claimed IS NULL)
        AND NOT EXISTS (SELECT 1 FROM key_packages WHERE claimant = ?1 AND claim = ?2)
        AND (SELECT count(*) FROM key_packages WHERE claimant = ?1) < ?4 RETURNING package";
    let claim_id = short_id(&claim.nonce);
    sql.row(statement, &[&claim.from_peer_id, &claim_id, &now, &ONE_TIME_PER_SENDER_AND_DAY])
}

pub(super) fn restock(sql: &dyn Sql, visit: &ChatVisit) -> Result<(), Refusal> {
    if let Some(package) = &visit.last_resort {
        clear(sql)?;
        sql.run("INSERT INTO key_packages (place, package) VALUES (0, ?)", &[package])?;
    }
    let statement = "INSERT INTO key_packages (package) SELECT value FROM json_each(?)";
    sql.run_in_batches(statement, &visit.key_packages)
}

pub(super) fn clear(sql: &dyn Sql) -> Result<(), Refusal> {
    sql.run("DELETE FROM key_packages", &[])
}

pub(super) fn last_resort(sql: &dyn Sql) -> Result<Option<String>, Refusal> {
    sql.row("SELECT package FROM key_packages WHERE place = 0", &[])
}

/// How many one-time packages have not been handed out.
pub(super) fn left(sql: &dyn Sql) -> Result<usize, Refusal> {
    sql.aggregate("SELECT count(*) FROM key_packages WHERE place > 0 AND claimed IS NULL", &[])
}

#[cfg(test)]
mod tests {
    use hosting::mail::Visit;
    use maep::{PeerId, SigningKey};

    use super::*;
    use crate::features::mail;
    use crate::testing;

    #[test]
    fn contact_gets_five_one_time_packages_a_day_and_a_stranger_only_the_last_resort() {
        let edge = testing::edge();
        let manifest = &testing::current_deploy(&edge).manifest;
        let [contact, stranger] = [2, 3].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let claim = |key: &SigningKey, nonce: u8| {
            let claim = Claim {
                from_peer_id: key.into(),
                to_peer_id: mailbox::owner(manifest),
                created_at: edge.now_as_jiff(),
                nonce: nonce.to_string(),
            };
            let body = claim.sign(key);
            let (status, answer) =
                testing::request(&edge, "POST", maep::chat::KEY_PACKAGES, &[], &body);
            answer["key_package"].as_str().map_or(status.to_string(), String::from)
        };
        assert_eq!(claim(&contact, 0), "409");

        let chats = ChatVisit {
            last_resort: Some("last".into()),
            key_packages: "abcdef".chars().map(String::from).collect(),
            taken: Vec::new(),
        };
        let correspondents = vec![PeerId::from(&contact)];
        let visit = Visit { chats: Some(chats), correspondents, ..testing::visit("laptop") };
        mail::visit(&edge, manifest, &visit).unwrap();
        assert_eq!(claim(&stranger, 0), "last");
        let claimed = [0, 0, 1, 2, 3, 4, 5].map(|nonce| claim(&contact, nonce));
        assert_eq!(claimed, ["a", "last", "b", "c", "d", "e", "last"]);
        edge.platform.pass(DAY + 1);
        assert_eq!([6, 7].map(|nonce| claim(&contact, nonce)), ["f", "last"]);

        let take_over = Visit { starts_afresh: true, ..testing::visit("phone") };
        mail::visit(&edge, manifest, &take_over).unwrap();
        assert_eq!(claim(&stranger, 1), "409");
    }
}
