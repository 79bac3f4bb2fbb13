//! The id of everything that was ever taken from a link, with the place that it was given.
//!
//! A phone may try again long after a deploy has taken its post over. It then gets the same receipt,
//! and nothing is stored twice.

use spxp::Timestamp;

use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] =
    &[(5, "CREATE TABLE answers (id TEXT PRIMARY KEY, seqts INTEGER NOT NULL) WITHOUT ROWID")];

/// Notes that `id` was given the place `seqts`, unless it has one.
pub(crate) fn note(sql: &dyn Sql, id: &str, seqts: Timestamp) -> Result<(), Refusal> {
    sql.run("INSERT OR IGNORE INTO answers VALUES (?, ?)", &[&id, &seqts])
}

pub(crate) fn place_of(sql: &dyn Sql, id: &str) -> Result<Option<Timestamp>, Refusal> {
    sql.row("SELECT seqts FROM answers WHERE id = ?", &[&id])
}
