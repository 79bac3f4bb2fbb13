//! The database's tables, and the way from any earlier version of them to this one.

use serde_json::json;

use crate::host::Sql;
use crate::reply::Refusal;

/// The statements that lead to each version. Add to the end; a released one never changes.
const MIGRATIONS: &[&[&str]] = &[&[
    // The deploy that was seen last, and the highest seqts that was ever deployed or assigned.
    "CREATE TABLE sequencer (only INTEGER PRIMARY KEY CHECK (only = 0), deploy TEXT NOT NULL, mark INTEGER)",
    // The posts of the last 90 days, and older ones whose assigned seqts is still to be pulled.
    "CREATE TABLE posts (id TEXT PRIMARY KEY, dated INTEGER NOT NULL, assigned INTEGER) WITHOUT ROWID",
    // Where the assigned posts are in the last deploy: one JSON document, cut to fit into rows.
    "CREATE TABLE overlay (part INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    "CREATE TABLE revocations (id TEXT PRIMARY KEY) WITHOUT ROWID",
    // Tokens are kept as hashes.
    "CREATE TABLE devices (id TEXT PRIMARY KEY, signed_at INTEGER NOT NULL, device_token TEXT NOT NULL,
        access_token TEXT) WITHOUT ROWID",
]];

/// Writes nothing if the database is up to date. A Durable Object has no `user_version`, hence the table.
pub(crate) fn migrate(sql: &dyn Sql) -> Result<(), Refusal> {
    sql.run("CREATE TABLE IF NOT EXISTS versions (version INTEGER PRIMARY KEY)", &[])?;
    let (version,): (usize,) =
        sql.row("SELECT coalesce(max(version), 0) FROM versions", &[])?.unwrap_or_default();
    let pending = MIGRATIONS.get(version..).ok_or_else(|| {
        Refusal::unavailable(format!(
            "the database has version {version}, from a newer Signpost; deploy with that one"
        ))
    })?;
    for (version, statements) in (version + 1..).zip(pending) {
        statements.iter().try_for_each(|statement| sql.run(statement, &[]).map(drop))?;
        sql.run("INSERT INTO versions VALUES (?)", &[json!(version)])?;
    }
    Ok(())
}
