//! Invitations to group chats. They wait for as long as a chat's log does, far longer than a letter.
//!
//! Anyone may invite, so strangers have a share of their own, and cannot crowd out a contact.

use hosting::contacts::short_id;
use maep::chat::{DAYS_KEPT, Invitation};
use serde_json::json;
use spxp::Timestamp;

use super::mailbox;
use crate::allowance::{Allowance, Item};
use crate::clock::{self, DAY};
use crate::edge::Edge;
use crate::features::deploys;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::Request;
use crate::sql::Sql;

/// How many may wait from one contact, and from all strangers together.
const MOST_WAITING: usize = 50;
const PER_ROUND: usize = 8;
const FROM_STRANGERS: Allowance = Allowance {
    name: "invitations",
    source: "you",
    each_per_hour: 5,
    per_hour: 20,
    per_day: 50,
    bytes_per_day: 4 << 20,
};

/// Stores an invitation. One that is waiting already counts once.
pub(crate) async fn take_invitation(
    edge: &Edge<impl Platform>,
    request: &Request,
) -> Result<Response, Refusal> {
    let manifest = &deploys::current(edge).await?.manifest;
    let invitation = Invitation::verify(request.body(), &mailbox::owner(manifest))?;
    let now = edge.now();
    clock::check(Timestamp::from_millis(invitation.created_at.as_millisecond()), now)?;
    let sender = invitation.from_peer_id.to_string();
    let id = short_id(&format!("{sender} {}", invitation.welcome));
    let text = &*String::from_utf8_lossy(request.body());
    edge.transaction(|sql| {
        if sql.exists("SELECT 1 FROM invitations WHERE id = ?", &[&id])? {
            return Ok(());
        }
        let is_known = mailbox::is_known(sql, &invitation.from_peer_id)?;
        let share = if is_known { sender.as_str() } else { "" };
        sql.run("DELETE FROM invitations WHERE at <= ?", &[&now.plus_millis(-DAYS_KEPT * DAY)])?;
        let query = "SELECT count(*) FROM invitations WHERE share = ?";
        if sql.aggregate::<usize>(query, &[&share])? >= MOST_WAITING {
            return Err(Refusal::busy("50 invitations wait here until their owner fetches them"));
        }
        if !is_known {
            let item = Item { at: now.millis(), source: short_id(&sender), bytes: text.len() };
            FROM_STRANGERS.check(sql, item)?.book(sql)?;
        }
        sql.run("INSERT INTO invitations VALUES (NULL, ?, ?, ?, ?)", &[&id, &share, &now, &text])
    })?;
    Ok(reply::confidential(&json!({})))
}

/// The place of the newest invitation that waits.
pub(crate) fn last_invitation(sql: &dyn Sql) -> Result<Option<i64>, Refusal> {
    sql.row("SELECT place FROM invitations ORDER BY place DESC LIMIT 1", &[])
}

/// Deletes those that are `taken`, and returns the oldest of the rest, each with its place.
pub(super) fn hand_over(sql: &dyn Sql, taken: &[i64]) -> Result<Vec<(i64, String)>, Refusal> {
    let statement = "DELETE FROM invitations WHERE place IN (SELECT value FROM json_each(?))";
    sql.run_in_batches(statement, taken)?;
    sql.rows("SELECT place, invitation FROM invitations ORDER BY place LIMIT ?", &[&PER_ROUND])
}

#[cfg(test)]
mod tests {
    use hosting::mail::Visit;
    use maep::chat::ChatId;
    use maep::{Bytes, SigningKey};

    use super::*;
    use crate::features::mail;
    use crate::testing::{self, Fake};

    const CONTACT: u8 = 2;

    fn key(seed: u8) -> SigningKey {
        SigningKey::from_bytes(&[seed; 32])
    }

    fn edge() -> Edge<Fake> {
        let edge = testing::edge();
        let visit =
            Visit { correspondents: vec![(&key(CONTACT)).into()], ..testing::visit("laptop") };
        mail::visit(&edge, &testing::current_deploy(&edge).manifest, &visit).unwrap();
        edge
    }

    fn invite(edge: &Edge<Fake>, sender: u8, welcome: usize) -> u16 {
        let invitation = Invitation {
            from_peer_id: (&key(sender)).into(),
            to_peer_id: mailbox::owner(&testing::current_deploy(edge).manifest),
            created_at: edge.now_as_jiff(),
            chat: ChatId(Bytes([0; 16])),
            after: 1,
            welcome: welcome.to_string(),
        };
        let body = invitation.sign(&key(sender));
        testing::request(edge, "POST", maep::chat::INVITATIONS, &[], &body).0
    }

    fn waiting(edge: &Edge<Fake>) -> usize {
        edge.read(|sql| sql.aggregate("SELECT count(*) FROM invitations", &[])).unwrap()
    }

    #[test]
    fn invitation_is_stored_once_and_waits_for_ninety_days() {
        let edge = edge();
        for (days, welcome, expected) in [(0, 0, 1), (0, 0, 1), (DAYS_KEPT - 1, 1, 2), (1, 2, 2)] {
            edge.platform.pass(days * DAY);
            assert_eq!((invite(&edge, CONTACT, welcome), waiting(&edge)), (200, expected));
        }
    }

    #[test]
    fn strangers_fill_only_their_own_share_and_only_until_it_is_fetched() {
        let edge = edge();
        assert_eq!((0..6).map(|welcome| invite(&edge, 9, welcome)).max(), Some(429));
        for stranger in 10..55 {
            edge.platform.pass(clock::HOUR);
            assert_eq!(invite(&edge, stranger, 0), 200);
        }
        assert_eq!([55, CONTACT].map(|sender| invite(&edge, sender, 0)), [429, 200]);
        edge.transaction(|sql| hand_over(sql, &[1])).unwrap();
        assert_eq!(invite(&edge, 55, 0), 200);
    }
}
