use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, SystemTime};

use rusqlite::types::{Value as Stored, ValueRef};
use rusqlite::{Connection, params_from_iter};
use serde_json::Value;
use signpost_client::Http;
use spxp::Timestamp;
use tokio::sync::watch;

use crate::edge::lock;
use crate::host::{Host, Sql};
use crate::outbound::Call;
use crate::reply::{Refusal, Response};

/// This computer, as a host.
pub(super) struct Machine {
    pub(super) site: PathBuf,
    connection: Mutex<Connection>,
    /// It lasts only as long as the process, which looks for work whenever it starts.
    pub(super) alarm: watch::Sender<i64>,
}

impl Machine {
    pub(super) fn new(site: &Path, database: Option<&Path>) -> rusqlite::Result<Self> {
        let connection = database.map_or_else(Connection::open_in_memory, Connection::open)?;
        // FULL, because what was acknowledged has to outlive a power cut too.
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")?;
        Ok(Self {
            site: site.into(),
            connection: Mutex::new(connection),
            alarm: watch::Sender::new(0),
        })
    }
}

impl Host for Machine {
    const STREAM_REST: Option<i64> = None;

    fn now(&self) -> Timestamp {
        let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Timestamp::from_millis(elapsed.as_millis().try_into().unwrap_or(i64::MAX))
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes).map(|()| bytes).map_err(Refusal::internal)
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        match tokio::fs::read(self.site.join(path)).await {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(Refusal::internal),
        }
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        tokio::task::block_in_place(|| {
            let mut connection = lock(&self.connection);
            let transaction = connection.transaction().map_err(Refusal::internal)?;
            let result = work(&*transaction)?;
            transaction.commit().map(|()| result).map_err(Refusal::internal)
        })
    }

    fn rows_written(&self) -> u64 {
        lock(&self.connection).total_changes()
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        let trusted = Vec::from_iter(call.is_trusted.then(|| call.url.clone()));
        let (url, http) =
            (call.url.clone(), Http::guarded(&trusted, Call::PATIENCE).taking(Call::MAX_ANSWER));
        let request =
            http::Request::builder().method(if call.body.is_some() { "POST" } else { "GET" });
        let request =
            call.headers.iter().fold(request, |it, (name, value)| it.header(*name, *value));
        let exchange = tokio::task::spawn_blocking(move || http.exchange(&url, request, call.body));
        exchange.await.map_err(|error| error.to_string())?
    }

    async fn set_alarm(&self, at: i64) -> Result<(), Refusal> {
        self.alarm.send_replace(at);
        Ok(())
    }

    async fn sleep(&self, millis: i64) {
        tokio::time::sleep(Duration::from_millis(millis.try_into().unwrap_or(0))).await;
    }
}

impl Sql for Connection {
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
        let run = || {
            let mut statement = self.prepare_cached(statement)?;
            let columns = statement.column_count();
            let row = |row: &rusqlite::Row<'_>| {
                (0..columns).map(|index| row.get_ref(index).map(load)).collect()
            };
            statement
                .query_map(params_from_iter(parameters.iter().map(store)), row)?
                .collect::<rusqlite::Result<_>>()
        };
        run().map_err(Refusal::internal)
    }
}
