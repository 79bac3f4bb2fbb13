//! The Durable Object, which holds the edge's database and has time for the heavier work.

use std::cell::Cell;

use serde_json::Value;
use spxp::Timestamp;
use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::{
    Date, DurableObject, Env, Request, Response, SqlStorage, SqlStorageValue, State, durable_object,
};

use super::{convert, files};
use crate::edge::Edge;
use crate::host::{Host, Peer, Sql};
use crate::reply::Refusal;

// What the `worker` crate has no binding for.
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

/// One profile's edge.
#[durable_object(fetch)]
pub struct Profile {
    edge: Edge<Object>,
}

impl DurableObject for Profile {
    fn new(state: State, env: Env) -> Self {
        let sql = state.storage().sql();
        let storage =
            state._inner().storage().map_or(JsValue::UNDEFINED, Into::into).unchecked_into();
        Self { edge: Edge::new(Object { env, sql, storage, rows_written: Cell::new(0) }) }
    }

    async fn fetch(&self, mut request: Request) -> worker::Result<Response> {
        let url = request.url()?;
        let mut inner =
            http::Request::builder().method(request.inner().method().as_str()).uri(url.as_str());
        for (name, value) in request.headers() {
            inner = inner.header(name, value);
        }
        // Cloudflare sets this header, whatever the client sent.
        if let Some(address) =
            request.headers().get("cf-connecting-ip")?.and_then(|it| it.parse().ok())
        {
            inner = inner.extension(Peer(address));
        }
        let response = match inner.body(request.bytes().await?) {
            Ok(inner) => self.edge.respond(&url.path()[1..], &inner).await,
            Err(error) => Refusal::malformed(error).into_response(),
        };
        Ok(convert(response))
    }
}

struct Object {
    env: Env,
    sql: SqlStorage,
    storage: SyncStorage,
    rows_written: Cell<u64>,
}

impl Host for Object {
    fn now(&self) -> Timestamp {
        Timestamp::from_millis(Date::now().as_millis().cast_signed())
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        let mut bytes = [0; 32];
        get_random_values(&mut bytes).map(|()| bytes).map_err(thrown)
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        files::read(&self.env, path).await.map_err(Refusal::internal)
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let (mut work, mut result) = (Some(work), None);
        let committed = self.storage.transaction_sync(&mut || {
            result = work.take().map(|work| work(self));
            // Throwing is what rolls back.
            if matches!(result, Some(Ok(_))) { Ok(()) } else { Err(JsValue::NULL) }
        });
        match (result, committed) {
            (Some(Ok(value)), Ok(())) => Ok(value),
            (Some(Err(refusal)), _) => Err(refusal),
            (_, committed) => Err(thrown(committed.err().unwrap_or_default())),
        }
    }

    fn rows_written(&self) -> u64 {
        self.rows_written.get()
    }
}

impl Sql for Object {
    fn run(&self, statement: &str, parameters: &[Value]) -> Result<Vec<Vec<Value>>, Refusal> {
        let store = |value: &Value| match value {
            Value::Null => SqlStorageValue::Null,
            Value::String(text) => text.as_str().into(),
            other => {
                other.as_i64().map_or_else(|| other.to_string().into(), SqlStorageValue::Integer)
            }
        };
        let load = |value| match value {
            SqlStorageValue::Integer(number) => number.into(),
            SqlStorageValue::String(text) => text.into(),
            _ => Value::Null,
        };
        let run = || {
            let cursor =
                self.sql.exec(statement, parameters.iter().map(store).collect::<Vec<_>>())?;
            let rows = cursor
                .raw()
                .map(|row| Ok(row?.into_iter().map(load).collect()))
                .collect::<worker::Result<_>>();
            self.rows_written.set(self.rows_written.get() + cursor.rows_written() as u64);
            rows
        };
        run().map_err(Refusal::internal)
    }
}

fn thrown(exception: JsValue) -> Refusal {
    Refusal::internal(worker::Error::from(exception))
}
