//! How many pings the edge keeps, and when it lets go of one.
//!
//! A ping is deleted only once a deploy shows that the repository has it as it is. So the edge
//! never makes room by losing one: when it is full, it refuses.

use std::collections::BTreeSet;

use hosting::manage::{pulled_ping, pulled_ping_prefix};
use pingpong::{Code, Timestamp};
use serde_json::json;

use crate::clock::DAY;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::Refusal;

const MOST_PINGS: usize = 20_000;
const MOST_BYTES: usize = 256 << 20;
/// Counted from a ping's last change. It is well past the week in which a late pong can still come.
const KEPT_FOR: i64 = 30 * DAY;
/// Deleting a ping with its events writes about ten rows.
const PER_PURGE: usize = 500;

/// Refuses what would take up more room. Strangers get only the first half, so they cannot shut contacts out.
pub(super) fn check_space(sql: &dyn Sql, is_stranger: bool) -> Result<(), Refusal> {
    if is_filled(sql, if is_stranger { 2 } else { 1 })? {
        return Err(Refusal::busy(
            "this server is full of pings until its owner pulls and deploys",
        ));
    }
    Ok(())
}

/// Whether the pings take up the room divided by `divisor`.
fn is_filled(sql: &dyn Sql, divisor: usize) -> Result<bool, Refusal> {
    let query = "SELECT 1 FROM ping_totals WHERE count >= ? OR bytes >= ?";
    sql.exists(query, &[json!(MOST_PINGS / divisor), json!(MOST_BYTES / divisor)])
}

impl<H: Host> Edge<H> {
    /// Deletes the finished pings that were pulled, with their events.
    pub(super) async fn purge(&self) -> Result<(), Refusal> {
        let pulled = self.pulled_pings().await?;
        if pulled.is_empty() {
            return Ok(());
        }
        let cutoff = self.host.now().millis() - KEPT_FOR;
        self.database(|sql| {
            let ids = purgeable(sql, &pulled, cutoff)?;
            if ids.is_empty() {
                return Ok(());
            }
            sql.for_each("DELETE FROM pings WHERE id IN (SELECT value FROM json_each(?))", &ids)?;
            // The newest event stays, or SQLite would use its number again.
            let statement = "DELETE FROM events WHERE id < (SELECT max(id) FROM events)
                AND data ->> 'messageId' NOT IN (SELECT id FROM pings)";
            sql.run(statement, &[]).map(drop)
        })
    }

    /// Refuses a new ping with the id of one that was pulled. The repository knows them by their ids.
    pub(super) async fn check_unused(&self, id: &str) -> Result<(), Refusal> {
        let prefix = pulled_ping_prefix(id);
        if self.pulled_pings().await?.iter().any(|pulled| pulled.starts_with(&prefix)) {
            return Err(Code::Conflict.because("another message has this id").into());
        }
        Ok(())
    }

    async fn pulled_pings(&self) -> Result<BTreeSet<String>, Refusal> {
        match &self.deploy().await?.manifest.withheld {
            Some(file) => self.json(file).await,
            None => Ok(BTreeSet::new()),
        }
    }
}

/// Once half the room is used, received pings go at once. Nothing but a cancel can still come for them.
fn purgeable(
    sql: &dyn Sql,
    pulled: &BTreeSet<String>,
    cutoff: i64,
) -> Result<Vec<String>, Refusal> {
    let query = "SELECT id, ping ->> 'revision', ping ->> 'updatedAt', ping ->> 'direction' FROM pings
        WHERE expires IS NULL AND (stored < ? OR ?) AND id NOT IN (SELECT ping FROM outbox) ORDER BY place";
    let is_crowded = is_filled(sql, 2)?;
    let finished: Vec<(String, u64, Timestamp, String)> =
        sql.rows(query, &[json!(cutoff), json!(u8::from(is_crowded))])?;
    let ids = finished.into_iter().filter_map(|(id, revision, changed, direction)| {
        let is_due = changed.as_millisecond() < cutoff || (is_crowded && direction == "received");
        (is_due && pulled.contains(&pulled_ping(&id, revision))).then_some(id)
    });
    Ok(ids.take(PER_PURGE).collect())
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use hosting::bundle::Policy;

    use super::super::store::last_event;
    use super::*;
    use crate::host::fake::{Fake, profile_key};

    fn run(edge: &Edge<Fake>, statement: &str) {
        edge.database(|sql| sql.run(statement, &[])).unwrap();
    }

    /// Stores a finished ping in its second revision, and an event of it.
    fn store(edge: &Edge<Fake>, id: &str, direction: &str) {
        let ping = json!({ "revision": 2, "updatedAt": edge.time(), "direction": direction });
        let now = edge.host.now().millis();
        run(
            edge,
            &format!("INSERT INTO pings VALUES (NULL, '{id}', '', 0, {now}, NULL, '{ping}')"),
        );
        let data = json!({ "messageId": id });
        run(edge, &format!("INSERT INTO events VALUES (NULL, '', '{data}')"));
    }

    fn deploy(edge: &Edge<Fake>, pulled: &[(&str, u64)]) {
        let pulled: Vec<_> =
            pulled.iter().map(|(id, revision)| pulled_ping(id, *revision)).collect();
        edge.host.deploy(&profile_key(), Policy::default(), &pulled);
    }

    /// The ids of the pings that are left, and those that the remaining events are about.
    fn after_a_purge(edge: &Edge<Fake>) -> [String; 2] {
        edge.purge().now_or_never().unwrap().unwrap();
        ["SELECT id FROM pings ORDER BY place", "SELECT data ->> 'messageId' FROM events"].map(
            |query| {
                let rows: Vec<(String,)> = edge.look(|sql| sql.rows(query, &[])).unwrap();
                rows.into_iter().map(|(id,)| id).collect::<Vec<_>>().join(" ")
            },
        )
    }

    #[test]
    fn only_a_ping_that_a_deploy_has_as_it_is_goes_and_only_after_thirty_days() {
        let edge = Edge::fake();
        let all = "pulled unpulled changed open queued last";
        for id in all.split(' ') {
            store(&edge, id, "received");
        }
        run(&edge, "UPDATE pings SET expires = 1 << 50 WHERE id = 'open'");
        run(&edge, "INSERT INTO outbox VALUES (NULL, 'queued', '', 0, 0, '')");
        deploy(&edge, &[("pulled", 2), ("changed", 1), ("open", 2), ("queued", 2), ("last", 2)]);
        edge.host.pass(KEPT_FOR);
        assert_eq!(after_a_purge(&edge), [all, all]);

        edge.host.pass(1);
        let left = ["unpulled changed open queued", "unpulled changed open queued last"];
        assert_eq!(after_a_purge(&edge), left);
        store(&edge, "next", "received");
        assert_eq!(edge.look(last_event).unwrap(), 7, "no event's number is used again");
        let is_unused = |id| edge.check_unused(id).now_or_never().unwrap().is_ok();
        assert_eq!(["pulled", "new"].map(is_unused), [false, true]);
    }

    #[test]
    fn full_edge_refuses_strangers_first_and_a_deploy_makes_room_at_once() {
        for (column, limit) in [("count", MOST_PINGS), ("bytes", MOST_BYTES)] {
            let edge = Edge::fake();
            store(&edge, "received", "received");
            store(&edge, "sent", "sent");
            let has_space = || {
                [true, false].map(|stranger| edge.look(|sql| check_space(sql, stranger)).is_ok())
            };
            for (used, expected) in
                [(limit / 2 - 1, [true, true]), (limit - 1, [false, true]), (limit, [false, false])]
            {
                run(&edge, &format!("UPDATE ping_totals SET {column} = {used}"));
                assert_eq!(has_space(), expected, "{column} at {used}");
            }
            deploy(&edge, &[("received", 2), ("sent", 2)]);
            assert_eq!(after_a_purge(&edge), ["sent", "sent"]);
            assert_eq!(has_space(), [false, true]);
        }
    }
}
