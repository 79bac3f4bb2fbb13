//! The edge's statements on this machine's SQLite.

use std::sync::atomic::{AtomicU64, Ordering};

use rusqlite::types::{Value as Stored, ValueRef};
use rusqlite::{Connection, StatementStatus, params_from_iter};
use serde_json::Value;

use crate::host::Sql;
use crate::reply::Refusal;

/// A connection that counts the rows that are read.
///
/// Cloudflare changed its SQLite to count every one. Ours tells only how many a statement returns
/// and how many it passes in a scan of a whole table, which leaves out a range of an index.
pub(crate) struct Counted<'a> {
    pub(crate) connection: &'a Connection,
    pub(crate) rows_read: &'a AtomicU64,
}

impl Sql for Counted<'_> {
    fn run(&self, statement: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>, Refusal> {
        let store = |value: &Value| match value {
            Value::Null => Stored::Null,
            Value::String(text) => Stored::Text(text.clone()),
            other => {
                other.as_i64().map_or_else(|| Stored::Text(other.to_string()), Stored::Integer)
            }
        };
        let load = |value: ValueRef<'_>| match value {
            ValueRef::Integer(number) => number.into(),
            other => other.as_str().map_or(Value::Null, Value::from),
        };
        let run = || -> rusqlite::Result<_> {
            let mut statement = self.connection.prepare_cached(statement)?;
            let columns = statement.column_count();
            let row = |row: &rusqlite::Row<'_>| {
                (0..columns).map(|index| row.get_ref(index).map(load)).collect()
            };
            let rows = statement
                .query_map(params_from_iter(parameters.iter().map(store)), row)?
                .collect::<rusqlite::Result<Vec<_>>>()?;
            let scanned = statement.reset_status(StatementStatus::FullscanStep).unsigned_abs();
            self.rows_read.fetch_add(u64::from(scanned) + rows.len() as u64, Ordering::Relaxed);
            Ok(rows)
        };
        run().map_err(Refusal::internal)
    }
}

#[cfg(test)]
impl Sql for Connection {
    fn run(&self, statement: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>, Refusal> {
        Counted { connection: self, rows_read: &AtomicU64::new(0) }.run(statement, parameters)
    }
}
