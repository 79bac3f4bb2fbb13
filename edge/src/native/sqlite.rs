//! The edge's statements on this machine's SQLite.

use std::sync::atomic::{AtomicU64, Ordering};

use rusqlite::types::Value as Stored;
use rusqlite::{Connection, Row, StatementStatus, params_from_iter};

use crate::refusal::Refusal;
use crate::sql::{Sql, Value};

/// Runs `work` in a transaction, which is committed if it succeeds, and adds to `rows_read`.
pub(crate) fn transaction<T>(
    connection: &mut Connection,
    rows_read: &AtomicU64,
    work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let transaction = connection.transaction().map_err(Refusal::internal)?;
    let result = work(&Counted { connection: &transaction, rows_read })?;
    transaction.commit().map_err(Refusal::internal)?;
    Ok(result)
}

/// A connection that counts the rows that are read.
///
/// Cloudflare changed its SQLite to count every one. Ours tells only how many a statement returns
/// and how many it passes in a scan of a whole table, which leaves out a range of an index.
struct Counted<'a> {
    connection: &'a Connection,
    rows_read: &'a AtomicU64,
}

impl Counted<'_> {
    fn query(&self, statement: &str, parameters: Vec<Value>) -> rusqlite::Result<Vec<Vec<Value>>> {
        let mut statement = self.connection.prepare_cached(statement)?;
        let columns = statement.column_count();
        let read_row =
            |row: &Row<'_>| (0..columns).map(|index| row.get(index).map(from_stored)).collect();
        let parameters = params_from_iter(parameters.into_iter().map(to_stored));
        let rows: Vec<_> = statement.query_map(parameters, read_row)?.collect::<Result<_, _>>()?;
        let scanned = statement.reset_status(StatementStatus::FullscanStep).unsigned_abs();
        self.rows_read.fetch_add(u64::from(scanned) + rows.len() as u64, Ordering::Relaxed);
        Ok(rows)
    }
}

impl Sql for Counted<'_> {
    fn execute(&self, statement: &str, parameters: Vec<Value>) -> Result<Vec<Vec<Value>>, Refusal> {
        self.query(statement, parameters).map_err(Refusal::internal)
    }
}

#[cfg(test)]
impl Sql for Connection {
    fn execute(&self, statement: &str, parameters: Vec<Value>) -> Result<Vec<Vec<Value>>, Refusal> {
        Counted { connection: self, rows_read: &AtomicU64::new(0) }.execute(statement, parameters)
    }
}

fn to_stored(value: Value) -> Stored {
    match value {
        Value::Null => Stored::Null,
        Value::Integer(number) => Stored::Integer(number),
        Value::Text(text) => Stored::Text(text),
        Value::Blob(bytes) => Stored::Blob(bytes),
    }
}

fn from_stored(value: Stored) -> Value {
    match value {
        Stored::Integer(number) => Value::Integer(number),
        Stored::Text(text) => Value::Text(text),
        Stored::Blob(bytes) => Value::Blob(bytes),
        Stored::Null | Stored::Real(_) => Value::Null,
    }
}
