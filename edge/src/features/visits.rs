//! When each reader last opened the site, and what else the owner may know of how they read it.
//!
//! Only a signed call counts as a visit, so nobody can fake one with a reader's id. The edge keeps
//! the hour of the last one, and neither earlier ones nor what was read.

use hosting::notifications::Activity;
use spxp::{KeyId, Timestamp};

use crate::clock::HOUR;
use crate::edge::Edge;
use crate::features::subscriptions;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    // The owner is shown the day, and which day that is depends on their time zone.
    (5, "CREATE TABLE visits (reader TEXT PRIMARY KEY, hour INTEGER NOT NULL) WITHOUT ROWID"),
    (
        5,
        "CREATE TRIGGER visitor_removed AFTER INSERT ON revocations BEGIN
            DELETE FROM visits WHERE reader = new.id; END",
    ),
];

/// It writes at most once an hour for each reader.
pub(crate) fn note(sql: &dyn Sql, reader: &KeyId, now: Timestamp) -> Result<(), Refusal> {
    let statement = "INSERT INTO visits VALUES (?1, ?2)
        ON CONFLICT DO UPDATE SET hour = ?2 WHERE hour < ?2";
    sql.run(statement, &[reader, &(now.millis() / HOUR * HOUR)])
}

pub(crate) fn activity(edge: &Edge<impl Platform>) -> Result<Activity, Refusal> {
    edge.read(|sql| {
        let visits = sql.rows("SELECT reader, hour FROM visits", &[])?.into_iter().collect();
        Ok(Activity { visits, subscriptions: subscriptions::outcomes(sql)? })
    })
}
