//! The mailbox as the one device that holds it sees it. Only that device has the private halves of
//! the prekeys, so only it gets the letters.

use hosting::bundle::Manifest;
use hosting::mail::{ChatRound, ChatVisit, Round, Visit};
use maep::PeerId;
use serde_json::json;

use super::{invitations, key_packages, mailbox};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::{Json, Sql};

const LETTERS_PER_ROUND: usize = 100;
const BYTES_PER_ROUND: usize = 2 << 20;

/// Devices come often, so what is known already is not written again.
pub(crate) fn visit(
    edge: &Edge<impl Platform>,
    manifest: &Manifest,
    visit: &Visit,
) -> Result<Round, Refusal> {
    let owner = mailbox::owner(manifest);
    let now = edge.now();
    edge.transaction(|sql| {
        let holder: Option<(String, PeerId)> = sql.row("SELECT device, peer FROM mailbox", &[])?;
        let is_holder =
            holder.as_ref().map_or(!visit.is_bystander, |(device, _)| *device == visit.device);
        if !is_holder && !visit.starts_afresh {
            return Ok(Round::default());
        }
        // Prekeys that were made under an earlier key of the profile are of no use.
        if visit.starts_afresh || holder.is_none_or(|(_, earlier)| earlier != owner) {
            sql.run("DELETE FROM opks", &[])?;
            key_packages::clear(sql)?;
        } else {
            sql.run("DELETE FROM opks WHERE claimed < ?", &[&now.plus_millis(-DAY)])?;
        }
        let last_taken = note_holder(sql, &owner, visit)?;
        sql.run_in_batches("INSERT INTO opks (key) SELECT value FROM json_each(?)", &visit.opks)?;
        set_correspondents(sql, &visit.correspondents)?;
        let statement = "DELETE FROM letters WHERE place IN (SELECT value FROM json_each(?))";
        sql.run_in_batches(statement, &visit.taken)?;
        mailbox::drop_expired(sql, now)?;
        let opks = sql.aggregate("SELECT count(*) FROM opks WHERE claimed IS NULL", &[])?;
        let letters = if visit.wants_letters { oldest_letters(sql)? } else { Vec::new() };
        let chats = Some(chat_round(sql, visit.chats.as_ref())?);
        Ok(Round { is_holder: true, opks, letters, last_taken, chats })
    })
}

fn chat_round(sql: &dyn Sql, visit: Option<&ChatVisit>) -> Result<ChatRound, Refusal> {
    let mut waiting = Vec::new();
    if let Some(visit) = visit {
        key_packages::restock(sql, visit)?;
        waiting = invitations::hand_over(sql, &visit.taken)?;
    }
    Ok(ChatRound {
        last_resort: key_packages::last_resort(sql)?,
        key_packages: key_packages::left(sql)?,
        has_invitations: invitations::last_invitation(sql)?.is_some(),
        invitations: waiting,
    })
}

/// Returns the place of the last letter that this holder has taken.
fn note_holder(sql: &dyn Sql, owner: &PeerId, visit: &Visit) -> Result<i64, Refusal> {
    let spk = json!(visit.spk).to_string();
    let taken = visit.taken.iter().max().unwrap_or(&0);
    let statement = "INSERT INTO mailbox VALUES (0, ?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE
        SET peer = ?1, device = ?2, spk = ?3,
            taken = CASE WHEN device = ?2 THEN max(taken, ?4) ELSE ?4 END
        WHERE device != ?2 OR spk != ?3 OR taken < ?4";
    sql.run(statement, &[owner, &visit.device, &spk, taken])?;
    sql.aggregate("SELECT taken FROM mailbox", &[])
}

fn set_correspondents(sql: &dyn Sql, peers: &[PeerId]) -> Result<(), Refusal> {
    let statement = "DELETE FROM correspondents WHERE peer NOT IN (SELECT value FROM json_each(?))";
    sql.run(statement, &[&Json(peers)])?;
    sql.run("INSERT OR IGNORE INTO correspondents SELECT value FROM json_each(?)", &[&Json(peers)])
}

/// As many letters as fit into one round, each with its place.
fn oldest_letters(sql: &dyn Sql) -> Result<Vec<(i64, String)>, Refusal> {
    let query = "SELECT place, envelope FROM letters WHERE place IN (
            SELECT place FROM (
                SELECT place, sum(bytes) OVER (ORDER BY place) AS total
                FROM letters ORDER BY place LIMIT ?
            ) WHERE total <= ?
        ) ORDER BY place";
    sql.rows(query, &[&LETTERS_PER_ROUND, &BYTES_PER_ROUND])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing;

    #[test]
    fn first_device_holds_the_mailbox_until_another_starts_afresh() {
        let edge = testing::edge();
        let deploy = testing::current_deploy(&edge);
        let is_holder = |device| visit(&edge, &deploy.manifest, &device).unwrap().is_holder;
        assert!(!is_holder(Visit { is_bystander: true, ..testing::visit("phone") }));
        assert!(is_holder(testing::visit("laptop")));
        assert!(!is_holder(testing::visit("phone")));
        assert!(is_holder(Visit { starts_afresh: true, ..testing::visit("phone") }));
        assert!(!is_holder(testing::visit("laptop")));
    }
}
