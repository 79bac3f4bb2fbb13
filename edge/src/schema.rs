//! Brings a database of any earlier version up to this one.
//!
//! The database has one version. Each module that owns tables lists its own [`Step`]s, and
//! `migrations` lists those modules.

use crate::refusal::Refusal;
use crate::sql::Sql;

/// A version of the database, and a statement that leads to it. A released step never changes.
pub(crate) type Step = (u32, &'static str);

/// The steps of all modules. Those of one version run in the order of this list.
pub(crate) type Schema = &'static [&'static [Step]];

/// Writes nothing if the database is up to date, and refuses one from a later release.
pub(crate) fn migrate(sql: &dyn Sql, schema: Schema) -> Result<(), Refusal> {
    let latest = steps(schema).map(|(version, _)| version).max().unwrap_or(0);
    migrate_to(sql, schema, latest)
}

/// Runs the steps that the database lacks, up to those of the version `target`.
pub(crate) fn migrate_to(sql: &dyn Sql, schema: Schema, target: u32) -> Result<(), Refusal> {
    // A Durable Object has no `user_version`, so a table holds the version.
    sql.run("CREATE TABLE IF NOT EXISTS versions (version INTEGER PRIMARY KEY)", &[])?;
    let stored: u32 = sql.aggregate("SELECT coalesce(max(version), 0) FROM versions", &[])?;
    if stored > target {
        return Err(Refusal::unavailable(format!(
            "the database has version {stored}, from a newer Signpost; deploy with that one"
        )));
    }
    for next in stored + 1..=target {
        for (_, statement) in steps(schema).filter(|(version, _)| *version == next) {
            sql.run(statement, &[])?;
        }
        sql.run("INSERT INTO versions VALUES (?)", &[&next])?;
    }
    Ok(())
}

fn steps(schema: Schema) -> impl Iterator<Item = Step> {
    schema.iter().flat_map(|steps| steps.iter().copied())
}
