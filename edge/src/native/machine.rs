use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

use rusqlite::Connection;
use signpost_client::Http;
use spxp::Timestamp;
use tokio::sync::watch;

use super::sqlite::Counted;
use crate::edge::lock;
use crate::host::{Host, Sql};
use crate::outbound::Call;
use crate::reply::{Refusal, Response};

/// This computer, as a host.
pub(super) struct Machine {
    pub(super) site: PathBuf,
    connection: Mutex<Connection>,
    rows_read: AtomicU64,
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
            rows_read: AtomicU64::new(0),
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
            read => read.map(Some).map_err(super::cannot_open),
        }
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        tokio::task::block_in_place(|| {
            let mut connection = lock(&self.connection);
            let transaction = connection.transaction().map_err(Refusal::internal)?;
            let result = work(&Counted { connection: &transaction, rows_read: &self.rows_read })?;
            transaction.commit().map(|()| result).map_err(Refusal::internal)
        })
    }

    fn rows_written(&self) -> u64 {
        lock(&self.connection).total_changes()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.load(Ordering::Relaxed)
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        let trusted = Vec::from_iter(call.is_trusted.then(|| call.url.clone()));
        let (url, http) =
            (call.url.clone(), Http::guarded(&trusted, call.patience).taking(Call::MAX_ANSWER));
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
