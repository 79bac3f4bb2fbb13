//! What the owner tells the edge about contacts, so that they need not wait for a deploy.

use hosting::bundle::{Directory, Link};
use hosting::contacts::{Briefing, Discard, Wrap};
use serde_json::json;

use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

impl<H: Host> Edge<H> {
    /// Every command repeats the whole briefing, so what is known already is not written again.
    pub(crate) fn brief(&self, directory: &Directory, briefing: &Briefing) -> Result<(), Refusal> {
        let now = self.host.now();
        let wraps = briefing.wraps.iter().filter(|wrap| !is_deployed(directory, wrap));
        let wraps: Vec<_> = wraps
            .map(|it| json!([it.reader, it.membership, it.round_key, json!(it.keys).to_string()]))
            .collect();
        self.database(|sql| {
            sql.for_each(
                "INSERT OR IGNORE INTO wraps SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3
                 FROM json_each(?) WHERE value ->> 0 NOT IN revocations AND value ->> 1 NOT IN revocations",
                &wraps,
            )?;
            for writer in &briefing.writers {
                sql.run(
                    "INSERT INTO writers VALUES (?1, ?2, ?3, ?4, 0)
                     ON CONFLICT DO UPDATE SET made = ?3, writer = ?4 WHERE made < ?3",
                    &[
                        json!(writer.key.id()),
                        json!(writer.reader),
                        json!(writer.made.millis()),
                        json!(json!(writer).to_string()),
                    ],
                )?;
            }
            for it in briefing.prepared.iter().filter(|it| it.expires > now) {
                let package = json!(json!(it.package).to_string());
                let row = [json!(it.exchange), json!(it.reader), json!(it.expires.millis()), package];
                sql.run("INSERT OR IGNORE INTO prepared VALUES (?, ?, ?, ?, NULL)", &row)?;
            }
            let spent = "DELETE FROM prepared WHERE (answer IS NULL AND expires <= ?) OR reader IN revocations";
            sql.run(spent, &[json!(now.millis())]).map(drop)
        })
    }

    pub(crate) fn discard(&self, Discard { requests, posts }: &Discard) -> Result<(), Refusal> {
        self.database(|sql| {
            sql.for_each(
                "DELETE FROM requests WHERE id IN (SELECT value FROM json_each(?))",
                requests,
            )?;
            sql.for_each(
                "DELETE FROM guest_posts WHERE id IN (SELECT value FROM json_each(?))",
                posts,
            )?;
            sql.for_each("INSERT OR IGNORE INTO deleted SELECT value FROM json_each(?)", posts)
        })
    }
}

fn is_deployed(directory: &Directory, wrap: &Wrap) -> bool {
    has_membership(directory, &wrap.reader, &wrap.membership)
}

fn has_membership(directory: &Directory, reader: &spxp::KeyId, membership: &str) -> bool {
    directory.readers.get(reader).into_iter().flatten().any(|Link(_, id)| id == membership)
}

/// Drops the wraps that a new deploy has taken over, or that were revoked.
pub(crate) fn prune_wraps(sql: &dyn Sql, directory: &Directory) -> Result<(), Refusal> {
    let mut wraps: Vec<(spxp::KeyId, String)> =
        sql.rows("SELECT reader, membership FROM wraps", &[])?;
    wraps.retain(|(reader, membership)| has_membership(directory, reader, membership));
    sql.for_each(
        "DELETE FROM wraps WHERE membership IN (SELECT value ->> 1 FROM json_each(?))",
        &wraps,
    )?;
    sql.run("DELETE FROM wraps WHERE reader IN revocations OR membership IN revocations", &[])
        .map(drop)
}
