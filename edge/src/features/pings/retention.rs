//! How many pings the edge keeps, and when it lets go of one.
//!
//! A ping is deleted only once a deploy shows that the repository has it as it is. So the edge
//! never makes room by losing one: when it is full, it refuses.

use std::collections::BTreeSet;

use hosting::manage::{pulled_ping, pulled_ping_prefix};
use pingpong::{Code, Timestamp};

use super::store::DELIVERY_JOB;
use crate::clock::DAY;
use crate::edge::Edge;
use crate::features::deploys;
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::sql::Sql;

const MOST_PINGS: usize = 20_000;
const MOST_BYTES: usize = 256 << 20;
/// Counted from a ping's last change. It is well past the week in which a late pong can still come.
const KEPT_FOR: i64 = 30 * DAY;
/// Deleting a ping with its events writes about ten rows.
const PER_PURGE: usize = 500;

/// Refuses what would take up more room. Strangers get only the first half, so that they cannot
/// shut contacts out.
pub(super) fn check_space(sql: &dyn Sql, is_stranger: bool) -> Result<(), Refusal> {
    let is_refused = if is_stranger { is_half_full(sql)? } else { is_full(sql)? };
    if is_refused {
        let reason = "this server is full of pings until its owner pulls and deploys";
        return Err(Refusal::busy(reason));
    }
    Ok(())
}

fn is_full(sql: &dyn Sql) -> Result<bool, Refusal> {
    holds_at_least(sql, MOST_PINGS, MOST_BYTES)
}

fn is_half_full(sql: &dyn Sql) -> Result<bool, Refusal> {
    holds_at_least(sql, MOST_PINGS / 2, MOST_BYTES / 2)
}

fn holds_at_least(sql: &dyn Sql, pings: usize, bytes: usize) -> Result<bool, Refusal> {
    sql.exists("SELECT 1 FROM ping_totals WHERE count >= ? OR bytes >= ?", &[&pings, &bytes])
}

/// Deletes the finished pings that were pulled, with their events.
pub(super) async fn purge(edge: &Edge<impl Platform>) -> Result<(), Refusal> {
    let pulled = pulled_pings(edge).await?;
    if pulled.is_empty() {
        return Ok(());
    }
    let cutoff = edge.now().millis() - KEPT_FOR;
    edge.transaction(|sql| {
        let ids = purgeable(sql, &pulled, cutoff)?;
        if ids.is_empty() {
            return Ok(());
        }
        sql.run_in_batches("DELETE FROM pings WHERE id IN (SELECT value FROM json_each(?))", &ids)?;
        // The newest event stays, or SQLite would use its number again.
        let statement = "DELETE FROM events WHERE id < (SELECT max(id) FROM events)
            AND data ->> 'messageId' NOT IN (SELECT id FROM pings)";
        sql.run(statement, &[])
    })
}

/// Refuses a new ping with the id of one that was pulled, as the repository knows pings by their ids.
pub(super) async fn check_unused(edge: &Edge<impl Platform>, id: &str) -> Result<(), Refusal> {
    let prefix = pulled_ping_prefix(id);
    if pulled_pings(edge).await?.iter().any(|pulled| pulled.starts_with(&prefix)) {
        return Err(Code::Conflict.because("another message has this id").into());
    }
    Ok(())
}

/// A list that has [`pulled_ping`] for each ping in the repository.
async fn pulled_pings(edge: &Edge<impl Platform>) -> Result<BTreeSet<String>, Refusal> {
    let deploy = deploys::current(edge).await?;
    edge.files().ids(deploy.manifest.withheld.as_ref()).await
}

/// The ids of the pings that may go: finished, delivered, pulled, and unchanged since `cutoff`.
///
/// Once half the room is used, received pings go at once. Nothing but a cancel can still come for them.
fn purgeable(
    sql: &dyn Sql,
    pulled: &BTreeSet<String>,
    cutoff: i64,
) -> Result<Vec<String>, Refusal> {
    let is_crowded = is_half_full(sql)?;
    let undelivered = jobs::waiting_queues(sql, DELIVERY_JOB)?;
    let query = "SELECT id, ping ->> 'revision', ping ->> 'updatedAt', ping ->> 'direction'
        FROM pings WHERE expires IS NULL AND (stored < ? OR ?) ORDER BY place";
    let finished: Vec<(String, u64, Timestamp, String)> =
        sql.rows(query, &[&cutoff, &is_crowded])?;
    let ids = finished.into_iter().filter_map(|(id, revision, changed, direction)| {
        let is_due = changed.as_millisecond() < cutoff || (is_crowded && direction == "received");
        let is_pulled = || pulled.contains(&pulled_ping(&id, revision));
        (is_due && !undelivered.contains(&id) && is_pulled()).then_some(id)
    });
    Ok(ids.take(PER_PURGE).collect())
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use hosting::bundle::Policy;
    use serde_json::json;

    use super::super::store::{deliveries, last_event};
    use super::*;
    use crate::testing::{self, Fake};

    fn run(edge: &Edge<Fake>, statement: &str) {
        edge.transaction(|sql| sql.run(statement, &[])).unwrap();
    }

    /// Stores a finished ping in its second revision, and an event of it.
    fn store(edge: &Edge<Fake>, id: &str, direction: &str) {
        let ping =
            json!({ "revision": 2, "updatedAt": edge.now_as_jiff(), "direction": direction });
        let now = edge.now().millis();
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
        edge.platform.deploy(Policy::default(), &pulled);
    }

    /// The ids of the pings that are left, and those that the remaining events are about.
    fn after_a_purge(edge: &Edge<Fake>) -> [String; 2] {
        purge(edge).now_or_never().unwrap().unwrap();
        ["SELECT id FROM pings ORDER BY place", "SELECT data ->> 'messageId' FROM events"]
            .map(|query| edge.read(|sql| sql.rows::<String>(query, &[])).unwrap().join(" "))
    }

    #[test]
    fn only_a_ping_that_a_deploy_has_as_it_is_goes_and_only_after_thirty_days() {
        let edge = testing::edge();
        let all = "pulled unpulled changed open queued last";
        for id in all.split(' ') {
            store(&edge, id, "received");
        }
        run(&edge, "UPDATE pings SET expires = 1 << 50 WHERE id = 'open'");
        edge.transaction(|sql| deliveries("queued").push(sql, "", &[], 0)).unwrap();
        deploy(&edge, &[("pulled", 2), ("changed", 1), ("open", 2), ("queued", 2), ("last", 2)]);
        edge.platform.pass(KEPT_FOR);
        assert_eq!(after_a_purge(&edge), [all, all]);

        edge.platform.pass(1);
        let left = ["unpulled changed open queued", "unpulled changed open queued last"];
        assert_eq!(after_a_purge(&edge), left);
        store(&edge, "next", "received");
        assert_eq!(edge.read(last_event).unwrap(), 7, "no event's number is used again");
        let is_unused = |id| check_unused(&edge, id).now_or_never().unwrap().is_ok();
        assert_eq!(["pulled", "new"].map(is_unused), [false, true]);
    }

    #[test]
    fn full_edge_refuses_strangers_first_and_a_deploy_makes_room_at_once() {
        for (column, limit) in [("count", MOST_PINGS), ("bytes", MOST_BYTES)] {
            let edge = testing::edge();
            store(&edge, "received", "received");
            store(&edge, "sent", "sent");
            let has_space = || {
                [true, false].map(|stranger| edge.read(|sql| check_space(sql, stranger)).is_ok())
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
