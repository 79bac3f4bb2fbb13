//! SQLite, as far as both hosts offer it: integers of 53 bits, and rows of 2 MB.
//!
//! A host implements [`Sql::execute`]. Features use the methods of `dyn Sql`, which turn Rust
//! values into parameters and rows into tuples.

mod value;

use serde::Serialize;

pub(crate) use self::value::{FromRow, Json, ToValue, Value};
use crate::refusal::Refusal;

/// A list of this many ids stays well below the limit on the size of a value.
const ITEMS_PER_BATCH: usize = 10_000;

pub(crate) type Parameters<'a> = &'a [&'a dyn ToValue];

/// A host's connection to its database.
pub(crate) trait Sql {
    /// Runs one statement, and returns all its rows.
    fn execute(&self, statement: &str, parameters: Vec<Value>) -> Result<Vec<Vec<Value>>, Refusal>;
}

impl dyn Sql + '_ {
    /// Runs a statement for its effect.
    pub(crate) fn run(&self, statement: &str, parameters: Parameters<'_>) -> Result<(), Refusal> {
        self.values(statement, parameters).map(drop)
    }

    /// Runs a statement whose one parameter is a list for `json_each`, as often as `items` need.
    pub(crate) fn run_in_batches(
        &self,
        statement: &str,
        items: &[impl Serialize],
    ) -> Result<(), Refusal> {
        items.chunks(ITEMS_PER_BATCH).try_for_each(|batch| self.run(statement, &[&Json(batch)]))
    }

    /// The rows of a statement, each as a tuple, or as a single value if there is one column.
    pub(crate) fn rows<T: FromRow>(
        &self,
        statement: &str,
        parameters: Parameters<'_>,
    ) -> Result<Vec<T>, Refusal> {
        self.values(statement, parameters)?.into_iter().map(T::from_row).collect()
    }

    /// The row of a statement that gives at most one.
    pub(crate) fn row<T: FromRow>(
        &self,
        statement: &str,
        parameters: Parameters<'_>,
    ) -> Result<Option<T>, Refusal> {
        self.values(statement, parameters)?.pop().map(T::from_row).transpose()
    }

    /// The row of a query that always gives one, such as a count.
    pub(crate) fn aggregate<T: FromRow>(
        &self,
        query: &str,
        parameters: Parameters<'_>,
    ) -> Result<T, Refusal> {
        self.row(query, parameters)?.ok_or_else(|| Refusal::internal("a query gave no row"))
    }

    /// Whether a statement gives any row. With `RETURNING`, that tells whether it changed one.
    pub(crate) fn exists(
        &self,
        statement: &str,
        parameters: Parameters<'_>,
    ) -> Result<bool, Refusal> {
        Ok(!self.values(statement, parameters)?.is_empty())
    }

    fn values(
        &self,
        statement: &str,
        parameters: Parameters<'_>,
    ) -> Result<Vec<Vec<Value>>, Refusal> {
        self.execute(statement, parameters.iter().map(|parameter| parameter.to_value()).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing;

    #[test]
    fn blob_comes_back_byte_for_byte_and_is_not_text() {
        let sql = &*testing::database();
        sql.run("CREATE TABLE pieces (bytes BLOB)", &[]).unwrap();
        let every_byte: Vec<u8> = (0..=u8::MAX).cycle().take(1 << 20).collect();
        for bytes in [Vec::new(), b"text".to_vec(), every_byte] {
            let statement = "INSERT INTO pieces VALUES (?) RETURNING typeof(bytes), bytes";
            let stored: Option<(String, Vec<u8>)> = sql.row(statement, &[&bytes]).unwrap();
            assert!(stored == Some(("blob".into(), bytes)));
        }
        assert!(sql.rows::<String>("SELECT bytes FROM pieces", &[]).is_err());
    }

    #[test]
    fn row_of_another_shape_is_an_error() {
        let sql = &*testing::database();
        assert!(sql.row::<(i64, i64)>("SELECT 1", &[]).is_err());
        assert!(sql.row::<i64>("SELECT 1, 2", &[]).is_err());
        assert!(sql.row::<i64>("SELECT NULL", &[]).is_err());
        assert!(sql.row::<usize>("SELECT -1", &[]).is_err());
        assert_eq!(sql.row::<Option<i64>>("SELECT NULL", &[]).unwrap(), Some(None));
    }

    #[test]
    fn list_of_several_batches_is_run_in_full() {
        let sql = &*testing::database();
        let ids: Vec<_> = (0..=super::ITEMS_PER_BATCH).collect();
        sql.run("CREATE TABLE ids (id)", &[]).unwrap();
        sql.run_in_batches("INSERT INTO ids SELECT value FROM json_each(?)", &ids).unwrap();
        assert_eq!(sql.rows::<usize>("SELECT id FROM ids", &[]).unwrap(), ids);
    }
}
