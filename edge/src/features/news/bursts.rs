//! Makes one notification of news that come in quick succession.
//!
//! The first is sent at once. What follows on the same topic within ten minutes is not, since the
//! reader will find it when they follow the first. Their next visit ends the burst.

use serde::{Deserialize, Serialize};
use spxp::{KeyId, Timestamp};

use crate::clock::MINUTE;
use crate::refusal::Refusal;
use crate::sql::{Json, Sql};

const LENGTH: i64 = 10 * MINUTE;

/// The bursts that are going on.
pub(super) struct Bursts {
    told: Vec<Told>,
    now: Timestamp,
}

#[derive(Serialize, Deserialize)]
struct Told {
    reader: KeyId,
    topic: String,
    at: Timestamp,
}

impl Bursts {
    pub(super) fn load(sql: &dyn Sql, now: Timestamp) -> Result<Self, Refusal> {
        let stored = sql.row("SELECT told FROM bursts", &[])?;
        let mut told: Vec<Told> = stored.map(|Json(told)| told).unwrap_or_default();
        told.retain(|told| told.at.plus_millis(LENGTH) > now);
        Ok(Self { told, now })
    }

    /// Begins a burst on `topic` for `reader`. Returns `false` if they are in one already.
    pub(super) fn begin(&mut self, reader: &KeyId, topic: &str) -> bool {
        let is_new = !self.told.iter().any(|told| told.reader == *reader && told.topic == topic);
        if is_new {
            self.told.push(Told { reader: reader.clone(), topic: topic.into(), at: self.now });
        }
        is_new
    }

    pub(super) fn store(&self, sql: &dyn Sql) -> Result<(), Refusal> {
        let statement = "INSERT INTO bursts VALUES (0, ?1) ON CONFLICT DO UPDATE SET told = ?1";
        sql.run(statement, &[&Json(&self.told)])
    }
}

/// Ends the bursts of `reader`, who has come to look. It writes only if they are in one.
pub(crate) fn end(sql: &dyn Sql, reader: &KeyId, now: Timestamp) -> Result<(), Refusal> {
    let mut bursts = Bursts::load(sql, now)?;
    let count = bursts.told.len();
    bursts.told.retain(|told| told.reader != *reader);
    if bursts.told.len() < count { bursts.store(sql) } else { Ok(()) }
}
