//! The mailbox as the one device that holds it sees it.

use hosting::bundle::Manifest;
use hosting::mail::{Round, Visit};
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
        let (peer, now) = (json!(owner(manifest)), self.host.now().millis());
        self.database(|sql| {
            let query = "SELECT device FROM mailbox WHERE peer = ?";
            match sql.row::<(String,)>(query, std::slice::from_ref(&peer))? {
                Some((holder,)) if !visit.starts_afresh && holder != visit.device => {
                    return Ok(Round { is_holder: false, opks: 0, letters: Vec::new() });
                }
                Some(_) if !visit.starts_afresh => {
                    sql.run("DELETE FROM opks WHERE claimed < ?", &[json!(now - DAY)])?
                }
                _ => sql.run("DELETE FROM opks", &[])?,
            };
            sql.run(
                "INSERT INTO mailbox (only, peer, device, spk) VALUES (0, ?1, ?2, ?3)
                 ON CONFLICT DO UPDATE SET peer = ?1, device = ?2, spk = ?3 WHERE spk != ?3",
                &[peer, json!(visit.device), json!(json!(visit.spk).to_string())],
            )?;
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
            Ok(Round { is_holder: true, opks, letters })
        })
    }
}

fn oldest(sql: &dyn Sql) -> Result<Vec<(i64, String)>, Refusal> {
    let query = "SELECT place, envelope FROM letters WHERE place IN (SELECT place FROM
        (SELECT place, sum(bytes) OVER (ORDER BY place) AS total FROM letters ORDER BY place LIMIT ?) WHERE total <= ?)
        ORDER BY place";
    sql.rows(query, &[json!(LETTERS_PER_ROUND), json!(BYTES_PER_ROUND)])
}
