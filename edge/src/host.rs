//! What the endpoints need of the place where they run.

#[cfg(test)]
pub(crate) mod fake;

use std::net::IpAddr;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use spxp::Timestamp;

use crate::outbound::Call;
use crate::reply::{Refusal, Response};

pub(crate) trait Host {
    /// If an open connection costs: for how many milliseconds an event stream may be quiet before
    /// it is closed, and how long its client should then stay away.
    const STREAM_REST: Option<i64>;

    /// Whether every deploy starts a new edge, so that one never sees the site change.
    const IS_SITE_FIXED: bool = false;

    fn now(&self) -> Timestamp;

    fn random(&self) -> Result<[u8; 32], Refusal>;

    /// A file of the deployed site.
    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal>;

    /// Runs `work` alone, and keeps all of its writes or none. They are durable before any answer
    /// that follows leaves the host.
    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal>;

    /// Runs `work`, which writes nothing, alone. That may cost less than a transaction.
    fn look<T>(&self, work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>) -> Result<T, Refusal> {
        self.transaction(work)
    }

    /// How many rows have been written since the host started.
    fn rows_written(&self) -> u64;

    /// How many rows have been read since the host started.
    fn rows_read(&self) -> u64;

    /// Calls another server. The error says why no answer came.
    async fn fetch(&self, call: Call<'_>) -> Result<Response, String>;

    /// Has `Edge::alarm` called at this time in milliseconds, in place of any earlier wish, and
    /// even if the host is restarted before.
    async fn set_alarm(&self, at: i64) -> Result<(), Refusal>;

    async fn sleep(&self, millis: i64);
}

/// Where a request came from. A host that knows puts it among the request's extensions.
#[derive(Clone, Copy)]
pub(crate) struct Peer(pub(crate) IpAddr);

/// SQLite, within what both hosts allow: integers of 53 bits, and rows of 2 MB.
pub(crate) trait Sql {
    /// Runs one statement. Values are null, integers or text; a list is passed as its JSON, for `json_each`.
    fn run(&self, statement: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>, Refusal>;
}

impl dyn Sql + '_ {
    /// Runs a statement whose one parameter is a list, in batches that stay below the limit on a value.
    pub(crate) fn for_each(
        &self,
        statement: &str,
        items: &[impl Serialize],
    ) -> Result<(), Refusal> {
        items.chunks(10_000).try_for_each(|batch| self.run(statement, &[json!(batch)]).map(drop))
    }

    /// The rows of a query, each as a tuple.
    pub(crate) fn rows<T: DeserializeOwned>(
        &self,
        query: &str,
        parameters: &[Value],
    ) -> Result<Vec<T>, Refusal> {
        let rows = self.run(query, parameters)?.into_iter();
        rows.map(|row| serde_json::from_value(row.into()).map_err(Refusal::internal)).collect()
    }

    /// Whether a statement gives any row.
    pub(crate) fn exists(&self, statement: &str, parameters: &[Value]) -> Result<bool, Refusal> {
        Ok(!self.run(statement, parameters)?.is_empty())
    }

    pub(crate) fn row<T: DeserializeOwned>(
        &self,
        query: &str,
        parameters: &[Value],
    ) -> Result<Option<T>, Refusal> {
        Ok(self.rows(query, parameters)?.pop())
    }
}
