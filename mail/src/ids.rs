//! The ids that this crate makes up. Those that it only passes on are `maep`'s.

use std::fmt;

use rusqlite::ToSql;
use rusqlite::types::{Assign, FromSql, FromSqlResult, ValueRef};
use serde::Serialize;

/// The `rpc.id` of a request. A message has the id of the request that carries it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct RequestId(pub(crate) String);

impl fmt::Display for RequestId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl ToSql for RequestId {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        self.0.to_sql(parameter)
    }
}

impl FromSql for RequestId {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        String::column_result(value).map(Self)
    }
}

/// What the edge knows a device by.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct DeviceId(pub(crate) String);

/// A row of the outbox. Later rows have higher places.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place(pub(crate) i64);

impl ToSql for Place {
    fn to_sql(&self, parameter: Assign) -> rusqlite::Result<()> {
        self.0.to_sql(parameter)
    }
}

impl FromSql for Place {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        i64::column_result(value).map(Self)
    }
}
