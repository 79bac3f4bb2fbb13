//! The one table of work that has to happen later, with nobody online.
//!
//! A platform has a single alarm, so every feature puts its jobs here and [`arm`] sets the alarm
//! for the earliest. A job is in a [`Queue`], where it waits for those before it, or it is a
//! [`Timer`]. Call [`arm`] after a transaction that has changed either.
//!
//! As a rule, a job runs at least once. An attempt is written down, with the time of the next, before it is
//! made. So a crash at any point leaves a job that the alarm takes up again.

use std::collections::{BTreeMap, BTreeSet};

use crate::clock::{HOUR, SECOND};
use crate::edge::Edge;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    // An id is never used again, since an attempt at a job may still be under way when it is gone.
    (
        5,
        "CREATE TABLE jobs (id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL,
            queue TEXT NOT NULL, label TEXT NOT NULL, due INTEGER,
            attempts INTEGER NOT NULL, payload BLOB NOT NULL)",
    ),
];

/// The wait after an attempt starts at this, and doubles with each attempt.
const FIRST_WAIT: i64 = SECOND;
const LONGEST_WAIT: i64 = HOUR;
/// Cloudflare allows 50 requests for one ring of the alarm, which leaves each queue a dozen.
const QUEUES_PER_RING: usize = 4;
/// The condition that a job is the first of its queue.
const IS_FIRST: &str = "id IN (SELECT min(id) FROM jobs GROUP BY kind, queue)";

/// Says which function runs a job. A feature declares its kinds, and `alarm` lists them.
///
/// The name is stored, so it never changes. A new kind needs a new version of the database, so
/// that an older edge never finds a job that it cannot run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Kind<'a>(pub(crate) &'a str);

/// Jobs that run in the order in which they were added.
#[derive(Clone, Copy)]
pub(crate) struct Queue<'a> {
    pub(crate) kind: Kind<'static>,
    pub(crate) name: &'a str,
}

impl Queue<'_> {
    /// Adds a job, which [`Self::contains`] finds by its `label`.
    pub(crate) fn push(
        self,
        sql: &dyn Sql,
        label: &str,
        payload: &[u8],
        due: i64,
    ) -> Result<(), Refusal> {
        let statement = "INSERT INTO jobs VALUES (NULL, ?, ?, ?, ?, 0, ?)";
        sql.run(statement, &[&self.kind.0, &self.name, &label, &due, &payload])
    }

    pub(crate) fn contains(self, sql: &dyn Sql, label: &str) -> Result<bool, Refusal> {
        let query = "SELECT 1 FROM jobs WHERE kind = ? AND queue = ? AND label = ?";
        sql.exists(query, &[&self.kind.0, &self.name, &label])
    }

    /// The first job, with no attempt written down. To run it at most once, finish it beforehand.
    pub(crate) fn first(self, sql: &dyn Sql) -> Result<Option<Job>, Refusal> {
        let query = "SELECT id, payload FROM jobs WHERE kind = ? AND queue = ? ORDER BY id LIMIT 1";
        let job = sql.row(query, &[&self.kind.0, &self.name])?;
        Ok(job.map(|(id, payload)| Job { id, payload }))
    }

    /// Starts an attempt at the first job, due or not, and sets the time of the next attempt.
    pub(crate) fn begin(self, sql: &dyn Sql, now: i64) -> Result<Option<Job>, Refusal> {
        let statement = "UPDATE jobs
            SET due = ?3 + min(?4 << min(attempts, 20), ?5), attempts = attempts + 1
            WHERE id = (SELECT min(id) FROM jobs WHERE kind = ?1 AND queue = ?2)
            RETURNING id, payload";
        let job =
            sql.row(statement, &[&self.kind.0, &self.name, &now, &FIRST_WAIT, &LONGEST_WAIT])?;
        Ok(job.map(|(id, payload)| Job { id, payload }))
    }

    /// Deletes all its jobs, and returns their payloads.
    pub(crate) fn clear(self, sql: &dyn Sql) -> Result<Vec<Vec<u8>>, Refusal> {
        let statement = "DELETE FROM jobs WHERE kind = ? AND queue = ? RETURNING payload";
        sql.rows(statement, &[&self.kind.0, &self.name])
    }
}

/// A job that is being attempted.
pub(crate) struct Job {
    id: i64,
    pub(crate) payload: Vec<u8>,
}

impl Job {
    /// Deletes the job. Returns `false` if another attempt at it has finished first.
    pub(crate) fn finish(&self, sql: &dyn Sql) -> Result<bool, Refusal> {
        sql.exists("DELETE FROM jobs WHERE id = ? RETURNING 1", &[&self.id])
    }
}

/// The one job of its kind, which is never deleted, so that setting it writes a single row. A step
/// of its feature inserts it. While it is not set, it has no `due`.
#[derive(Clone, Copy)]
pub(crate) struct Timer(pub(crate) Kind<'static>);

impl Timer {
    /// Makes it run at `due` or before. It writes nothing if that is so already.
    pub(crate) fn run_by(self, sql: &dyn Sql, due: i64) -> Result<(), Refusal> {
        let Self(Kind(kind)) = self;
        let statement = "UPDATE jobs SET due = ?1 WHERE kind = ?2 AND (due IS NULL OR due > ?1)";
        sql.run(statement, &[&due, &kind])
    }

    /// Sets it, or with `None` stops it. The function that runs it has to call this, or it stays due.
    pub(crate) fn set(self, sql: &dyn Sql, due: Option<i64>) -> Result<(), Refusal> {
        let Self(Kind(kind)) = self;
        sql.run("UPDATE jobs SET due = ? WHERE kind = ?", &[&due, &kind])
    }
}

/// The names of the queues of `kind` that have a job.
pub(crate) fn waiting_queues(sql: &dyn Sql, kind: Kind<'_>) -> Result<BTreeSet<String>, Refusal> {
    Ok(sql.rows("SELECT queue FROM jobs WHERE kind = ?", &[&kind.0])?.into_iter().collect())
}

/// The names of the queues that one ring of the alarm is to run, by the name of their kind.
pub(crate) fn due_queues(
    sql: &dyn Sql,
    now: i64,
) -> Result<BTreeMap<String, Vec<String>>, Refusal> {
    let query =
        format!("SELECT kind, queue FROM jobs WHERE {IS_FIRST} AND due <= ? ORDER BY due LIMIT ?");
    let mut by_kind = BTreeMap::<String, Vec<String>>::new();
    for (kind, queue) in sql.rows(&query, &[&now, &QUEUES_PER_RING])? {
        by_kind.entry(kind).or_default().push(queue);
    }
    Ok(by_kind)
}

/// Sets the alarm for the next job that can run, if there is one.
pub(crate) async fn arm(edge: &Edge<impl Platform>) -> Result<(), Refusal> {
    match edge.read(next_due)? {
        Some(due) => edge.ring_by(due).await,
        None => Ok(()),
    }
}

fn next_due(sql: &dyn Sql) -> Result<Option<i64>, Refusal> {
    sql.aggregate(&format!("SELECT min(due) FROM jobs WHERE {IS_FIRST}"), &[])
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::testing;

    const QUEUE: Queue<'_> = Queue { kind: Kind("test"), name: "one" };

    #[test]
    fn job_waits_for_those_before_it_in_its_own_queue_only() {
        let sql = &*testing::migrated_database();
        QUEUE.push(sql, "", b"first", 20).unwrap();
        QUEUE.push(sql, "", b"second", 10).unwrap();
        Queue { kind: Kind("other"), ..QUEUE }.push(sql, "", b"", 15).unwrap();
        assert_eq!(next_due(sql).unwrap(), Some(15));
        assert_eq!(due_queues(sql, 19).unwrap(), [("other".into(), vec!["one".into()])].into());

        let first = QUEUE.begin(sql, 20).unwrap().unwrap();
        assert_eq!(first.payload, b"first");
        assert!(first.finish(sql).unwrap());
        assert_eq!(next_due(sql).unwrap(), Some(10));
    }

    #[test]
    fn wait_doubles_with_each_attempt_up_to_an_hour() {
        let sql = &*testing::migrated_database();
        QUEUE.push(sql, "", b"", 0).unwrap();
        let waits = [(); 80].map(|()| {
            QUEUE.begin(sql, 0).unwrap();
            next_due(sql).unwrap().unwrap()
        });
        assert_eq!(waits[..3], [SECOND, 2 * SECOND, 4 * SECOND]);
        assert_eq!(waits[12..], [HOUR; 68]);
    }

    #[test]
    fn late_attempt_does_not_finish_a_newer_job() {
        let sql = &*testing::migrated_database();
        QUEUE.push(sql, "old", b"", 0).unwrap();
        let [quick, late] = [(); 2].map(|()| QUEUE.begin(sql, 0).unwrap().unwrap());
        assert!(quick.finish(sql).unwrap());
        QUEUE.push(sql, "new", b"", 0).unwrap();
        assert!(!late.finish(sql).unwrap());
        assert!(QUEUE.contains(sql, "new").unwrap());
    }

    #[test]
    fn timer_and_alarm_are_written_only_to_bring_them_forward() {
        let edge = testing::edge();
        let timer = Timer(QUEUE.kind);
        edge.transaction(|sql| QUEUE.push(sql, "", b"", 0).and(timer.set(sql, None))).unwrap();
        assert_eq!(edge.read(next_due).unwrap(), None);
        let before = edge.usage().rows_written;
        for due in [20, 30, 20, 10] {
            edge.transaction(|sql| timer.run_by(sql, due)).unwrap();
            arm(&edge).now_or_never().unwrap().unwrap();
        }
        assert_eq!(edge.usage().rows_written - before, 2);
        assert_eq!(*edge.platform.alarms.borrow(), [20, 10]);
    }
}
