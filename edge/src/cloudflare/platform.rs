//! What a Durable Object gives the edge.

use std::cell::Cell;

use spxp::Timestamp;
use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::{Date, Delay, Env, SqlStorage, SqlStorageValue, State, Storage};

use super::{assets, fetch};
use crate::clock::{MINUTE, SECOND};
use crate::platform::{Call, Platform, duration};
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::sql::{Sql, Value};

// The `worker` crate has no bindings for these.
#[wasm_bindgen]
extern "C" {
    type SyncStorage;

    #[wasm_bindgen(method, catch, js_name = transactionSync)]
    fn transaction_sync(
        this: &SyncStorage,
        work: &mut dyn FnMut() -> Result<(), JsValue>,
    ) -> Result<(), JsValue>;

    #[wasm_bindgen(js_namespace = crypto, catch, js_name = getRandomValues)]
    fn get_random_values(bytes: &mut [u8]) -> Result<(), JsValue>;
}

pub(super) struct Cloudflare {
    env: Env,
    sql: SqlStorage,
    transactions: SyncStorage,
    alarms: Storage,
    rows_written: Cell<u64>,
    rows_read: Cell<u64>,
}

impl Cloudflare {
    pub(super) fn new(state: State, env: Env) -> Self {
        let sql = state.storage().sql();
        let alarms = state.storage();
        let transactions =
            state._inner().storage().map_or(JsValue::UNDEFINED, Into::into).unchecked_into();
        Self { env, sql, transactions, alarms, rows_written: Cell::new(0), rows_read: Cell::new(0) }
    }
}

impl Platform for Cloudflare {
    // A stream that was always open would use most of the free plan's time.
    const STREAM_REST: Option<i64> = Some(30 * SECOND);
    // Assets are part of a Worker's version, and a new version restarts the object.
    const IS_SITE_FIXED: bool = true;
    const ALARM_RETRY: i64 = MINUTE;

    fn now(&self) -> Timestamp {
        Timestamp::from_millis(Date::now().as_millis().cast_signed())
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        let mut bytes = [0; 32];
        get_random_values(&mut bytes).map_err(thrown)?;
        Ok(bytes)
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        assets::read(&self.env, path).await.map_err(Refusal::internal)
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let mut work = Some(work);
        let mut result = None;
        let committed = self.transactions.transaction_sync(&mut || {
            result = work.take().map(|work| work(self));
            // The transaction rolls back only if this throws.
            if matches!(result, Some(Ok(_))) { Ok(()) } else { Err(JsValue::NULL) }
        });
        match (result, committed) {
            (Some(Ok(value)), Ok(())) => Ok(value),
            (Some(Err(refusal)), _) => Err(refusal),
            (_, committed) => Err(thrown(committed.err().unwrap_or_default())),
        }
    }

    /// An object runs nothing else meanwhile. A transaction would count as a write, and hold the
    /// answer back.
    fn read<T>(&self, work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>) -> Result<T, Refusal> {
        work(self)
    }

    fn rows_written(&self) -> u64 {
        self.rows_written.get()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.get()
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        fetch::fetch(call).await.map_err(|error| error.to_string())
    }

    async fn set_alarm(&self, due: i64) -> Result<(), Refusal> {
        // Cloudflare counts this as a row written.
        self.rows_written.update(|rows| rows + 1);
        self.alarms.set_alarm(duration(due - self.now().millis())).await.map_err(Refusal::internal)
    }

    async fn sleep(&self, millis: i64) {
        Delay::from(duration(millis)).await;
    }
}

impl Sql for Cloudflare {
    fn execute(&self, statement: &str, parameters: Vec<Value>) -> Result<Vec<Vec<Value>>, Refusal> {
        let parameters: Vec<_> = parameters.into_iter().map(to_stored).collect();
        let cursor = self.sql.exec(statement, parameters).map_err(Refusal::internal)?;
        let rows: worker::Result<_> =
            cursor.raw().map(|row| Ok(row?.into_iter().map(from_stored).collect())).collect();
        self.rows_written.update(|rows| rows + cursor.rows_written() as u64);
        self.rows_read.update(|rows| rows + cursor.rows_read() as u64);
        rows.map_err(Refusal::internal)
    }
}

fn to_stored(value: Value) -> SqlStorageValue {
    match value {
        Value::Null => SqlStorageValue::Null,
        Value::Integer(number) => SqlStorageValue::Integer(number),
        Value::Text(text) => SqlStorageValue::String(text),
        Value::Blob(bytes) => SqlStorageValue::Blob(bytes),
    }
}

fn from_stored(value: SqlStorageValue) -> Value {
    match value {
        SqlStorageValue::Integer(number) => Value::Integer(number),
        SqlStorageValue::String(text) => Value::Text(text),
        SqlStorageValue::Blob(bytes) => Value::Blob(bytes),
        SqlStorageValue::Null | SqlStorageValue::Boolean(_) | SqlStorageValue::Float(_) => {
            Value::Null
        }
    }
}

fn thrown(exception: JsValue) -> Refusal {
    Refusal::internal(worker::Error::from(exception))
}
