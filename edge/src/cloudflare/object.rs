//! The Durable Object, which holds the edge's database and has time for the heavier work.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use futures_util::StreamExt;
use serde_json::Value;
use spxp::Timestamp;
use wasm_bindgen::prelude::{JsCast, JsValue, wasm_bindgen};
use worker::{
    Date, DurableObject, Env, Request, Response, SqlStorage, SqlStorageValue, State, durable_object,
};

use super::{INNER, builder, convert, files};
use crate::edge::Edge;
use crate::host::{Host, Peer, Sql};
use crate::outbound::Call;
use crate::pings::Subscription;
use crate::reply::{self, Refusal};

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
#[durable_object(alarm)]
pub struct Profile {
    edge: Rc<Edge<Object>>,
}

impl DurableObject for Profile {
    fn new(state: State, env: Env) -> Self {
        let (sql, alarms) = (state.storage().sql(), state.storage());
        let storage =
            state._inner().storage().map_or(JsValue::UNDEFINED, Into::into).unchecked_into();
        Self {
            edge: Rc::new(Edge::new(Object {
                env,
                sql,
                storage,
                alarms,
                rows_written: Cell::new(0),
                rows_read: Cell::new(0),
            })),
        }
    }

    async fn fetch(&self, mut request: Request) -> worker::Result<Response> {
        let (url, method) = (request.inner().url(), request.inner().method());
        let endpoint = url.trim_start_matches(INNER).split('?').next().unwrap_or_default();
        let mut inner = http::Request::builder().method(method.as_str()).uri(&url);
        for (name, value) in request.headers() {
            // Cloudflare sets this header, whatever the client sent.
            if name == "cf-connecting-ip"
                && let Ok(address) = value.parse()
            {
                inner = inner.extension(Peer(address));
            }
            inner = inner.header(name, value);
        }
        let body = if method == "POST" { request.bytes().await? } else { Vec::new() };
        let response = match inner.body(body) {
            Ok(inner) => self.edge.respond(endpoint, &inner).await,
            Err(error) => Refusal::malformed(error).into_response(),
        };
        let Some(subscription) = response.extensions().get::<Subscription>().copied() else {
            return Ok(convert(response));
        };
        let events = Edge::events(self.edge.clone(), subscription).map(Ok::<_, worker::Error>);
        builder(response.into_parts().0).from_stream(events)
    }

    async fn alarm(&self) -> worker::Result<Response> {
        // Cloudflare would try again only six times.
        if self.edge.alarm().await.is_err() {
            self.edge.host.alarms.set_alarm(Duration::from_mins(1)).await?;
        }
        Response::empty()
    }
}

struct Object {
    env: Env,
    sql: SqlStorage,
    storage: SyncStorage,
    alarms: worker::Storage,
    rows_written: Cell<u64>,
    rows_read: Cell<u64>,
}

impl Host for Object {
    // A stream that was always open would use most of the free plan's time.
    const STREAM_REST: Option<i64> = Some(30_000);
    // Assets are part of a Worker's version, and a new version restarts the object.
    const IS_SITE_FIXED: bool = true;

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

    /// Nothing else runs meanwhile. A transaction would count as a write, and hold the answer back.
    fn look<T>(&self, work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>) -> Result<T, Refusal> {
        work(self)
    }

    fn rows_written(&self) -> u64 {
        self.rows_written.get()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.get()
    }

    async fn fetch(&self, call: Call<'_>) -> Result<reply::Response, String> {
        super::fetch::fetch(call).await.map_err(|error| error.to_string())
    }

    async fn set_alarm(&self, at: i64) -> Result<(), Refusal> {
        // Cloudflare counts it as one.
        self.rows_written.update(|rows| rows + 1);
        self.alarms.set_alarm(duration(at - self.now().millis())).await.map_err(Refusal::internal)
    }

    async fn sleep(&self, millis: i64) {
        worker::Delay::from(duration(millis)).await;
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
            self.rows_read.set(self.rows_read.get() + cursor.rows_read() as u64);
            rows
        };
        run().map_err(Refusal::internal)
    }
}

fn duration(millis: i64) -> Duration {
    Duration::from_millis(millis.try_into().unwrap_or(0))
}

fn thrown(exception: JsValue) -> Refusal {
    Refusal::internal(worker::Error::from(exception))
}
