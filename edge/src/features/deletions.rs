//! The guest posts that the owner has deleted, or their writers have taken back. They stay hidden for
//! good, even from a deploy that still has them.
//!
//! Every page of posts reads the table `deleted`, and a guest can cause deletions. So an id that the
//! live deploy is known to lack is in `withdrawn` instead, which only a new deploy reads.

use std::collections::BTreeSet;

use crate::features::guests;
use crate::refusal::Refusal;
use crate::schema::Step;
use crate::sql::Sql;

pub(crate) const TABLES: &[Step] = &[
    (2, "CREATE TABLE deleted (id TEXT PRIMARY KEY) WITHOUT ROWID"),
    (5, "CREATE TABLE withdrawn (id TEXT PRIMARY KEY) WITHOUT ROWID"),
];

/// Deletes the posts with these ids, of which the live deploy may have any that is not waiting.
pub(crate) fn discard(sql: &dyn Sql, ids: &[String]) -> Result<(), Refusal> {
    withdraw(sql, &guests::delete(sql, ids)?)?;
    let statement =
        "INSERT OR IGNORE INTO deleted SELECT value FROM json_each(?) WHERE value NOT IN withdrawn";
    sql.run_in_batches(statement, ids)
}

/// Serves the posts with these ids again, from any deploy that has them.
pub(crate) fn undo(sql: &dyn Sql, ids: &[String]) -> Result<(), Refusal> {
    sql.run_in_batches("DELETE FROM deleted WHERE id IN (SELECT value FROM json_each(?))", ids)?;
    sql.run_in_batches("DELETE FROM withdrawn WHERE id IN (SELECT value FROM json_each(?))", ids)
}

pub(crate) fn is_deleted(sql: &dyn Sql, id: &str) -> Result<bool, Refusal> {
    sql.exists("SELECT 1 WHERE ?1 IN deleted OR ?1 IN withdrawn", &[&id])
}

/// Notes `ids` that the live deploy lacks, in case a later one has them.
pub(crate) fn withdraw(sql: &dyn Sql, ids: &[String]) -> Result<(), Refusal> {
    sql.run_in_batches("INSERT OR IGNORE INTO withdrawn SELECT value FROM json_each(?)", ids)
}

/// Hides what is withdrawn among the `published` posts of a new deploy. Of the recent posts that were
/// `hidden` in the last one, those that are gone need hiding no longer.
pub(crate) fn hand_over(
    sql: &dyn Sql,
    published: &BTreeSet<&String>,
    mut hidden: Vec<String>,
) -> Result<(), Refusal> {
    let mut back: Vec<String> = sql.rows("SELECT id FROM withdrawn", &[])?;
    back.retain(|id| published.contains(id));
    sql.run_in_batches("INSERT OR IGNORE INTO deleted SELECT value FROM json_each(?)", &back)?;
    hidden.retain(|id| !published.contains(id));
    withdraw(sql, &hidden)?;
    sql.run_in_batches("DELETE FROM deleted WHERE id IN (SELECT value FROM json_each(?))", &hidden)
}
