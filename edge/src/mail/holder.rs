//! The mailbox as the one device that holds it sees it.

use hosting::bundle::Manifest;
use hosting::mail::{Round, Visit};
use maep::PeerId;
use serde_json::json;

use super::{drop_expired, owner};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

const LETTERS_PER_ROUND: usize = 100;
const BYTES_PER_ROUND: usize = 2 << 20;

impl<H: Host> Edge<H> {
    /// Devices come often, so what is known already is not written again.
    pub(crate) fn visit(&self, manifest: &Manifest, visit: &Visit) -> Result<Round, Refusal> {
        let peer = owner(manifest);
        let now = self.host.now().millis();
        self.database(|sql| {
            let holder: Option<(String, PeerId)> =
                sql.row("SELECT device, peer FROM mailbox", &[])?;
            let is_holder =
                holder.as_ref().map_or(!visit.is_bystander, |(device, _)| *device == visit.device);
            if !is_holder && !visit.starts_afresh {
                return Ok(Round::default());
            }
            // Prekeys that were made under an earlier key of the profile are of no use.
            if visit.starts_afresh || holder.is_none_or(|(_, earlier)| earlier != peer) {
                sql.run("DELETE FROM opks", &[])?;
            } else {
                sql.run("DELETE FROM opks WHERE claimed < ?", &[json!(now - DAY)])?;
            }
            let last_taken = note_holder(sql, &peer, visit)?;
            sql.for_each("INSERT INTO opks (key) SELECT value FROM json_each(?)", &visit.opks)?;
            let peers = [json!(visit.correspondents)];
            sql.run(
                "DELETE FROM correspondents WHERE peer NOT IN (SELECT value FROM json_each(?))",
                &peers,
            )?;
            sql.run("INSERT OR IGNORE INTO correspondents SELECT value FROM json_each(?)", &peers)?;
            sql.for_each(
                "DELETE FROM letters WHERE place IN (SELECT value FROM json_each(?))",
                &visit.taken,
            )?;
            drop_expired(sql, now)?;
            let (opks,) = sql
                .row("SELECT count(*) FROM opks WHERE claimed IS NULL", &[])?
                .unwrap_or_default();
            let letters = if visit.wants_letters { oldest(sql)? } else { Vec::new() };
            Ok(Round { is_holder: true, opks, letters, last_taken })
        })
    }
}

/// Returns the place of the last letter that this holder has taken.
fn note_holder(sql: &dyn Sql, peer: &PeerId, visit: &Visit) -> Result<i64, Refusal> {
    let spk = json!(visit.spk).to_string();
    let taken = visit.taken.iter().max().unwrap_or(&0);
    sql.run(
        "INSERT INTO mailbox VALUES (0, ?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE
         SET peer = ?1, device = ?2, spk = ?3, taken = CASE WHEN device = ?2 THEN max(taken, ?4) ELSE ?4 END
         WHERE device != ?2 OR spk != ?3 OR taken < ?4",
        &[json!(peer), json!(visit.device), json!(spk), json!(taken)],
    )?;
    let (last_taken,) = sql.row("SELECT taken FROM mailbox", &[])?.unwrap_or_default();
    Ok(last_taken)
}

fn oldest(sql: &dyn Sql) -> Result<Vec<(i64, String)>, Refusal> {
    let query = "SELECT place, envelope FROM letters WHERE place IN (SELECT place FROM
        (SELECT place, sum(bytes) OVER (ORDER BY place) AS total FROM letters ORDER BY place LIMIT ?) WHERE total <= ?)
        ORDER BY place";
    sql.rows(query, &[json!(LETTERS_PER_ROUND), json!(BYTES_PER_ROUND)])
}
