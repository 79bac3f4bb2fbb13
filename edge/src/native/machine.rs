//! What this computer gives the edge.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use hosting::{Marker, path};
use rusqlite::Connection;
use signpost_client::Http;
use spxp::Timestamp;
use tokio::sync::watch;

use super::{files, sqlite};
use crate::clock::SECOND;
use crate::lock::lock;
use crate::platform::{Call, Platform, duration};
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::sql::Sql;

pub(super) struct Machine {
    /// The folder of the site.
    pub(super) site: PathBuf,
    /// When the alarm is due. It need not outlast the process, because the server rings it at
    /// every start.
    pub(super) alarm: watch::Sender<i64>,
    connection: Mutex<Connection>,
    rows_read: AtomicU64,
}

impl Machine {
    /// Without a file for its `database`, it keeps that in memory.
    pub(super) fn new(site: &Path, database: Option<&Path>) -> rusqlite::Result<Self> {
        let connection = database.map_or_else(Connection::open_in_memory, Connection::open)?;
        // FULL, because what was acknowledged has to outlive a power cut too.
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")?;
        Ok(Self {
            site: site.into(),
            alarm: watch::Sender::new(0),
            connection: Mutex::new(connection),
            rows_read: AtomicU64::new(0),
        })
    }

    /// The address that the site was built for, if Signpost built it.
    pub(super) async fn site_url(&self) -> Result<Option<String>, Refusal> {
        let marker = self.asset(path::MARKER).await?;
        Ok(marker.and_then(|bytes| Marker::parse(&bytes)).map(|marker| marker.url))
    }
}

impl Platform for Machine {
    const ALARM_RETRY: i64 = 6 * SECOND;

    fn now(&self) -> Timestamp {
        let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Timestamp::from_millis(elapsed.as_millis().try_into().unwrap_or(i64::MAX))
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        let mut bytes = [0; 32];
        getrandom::fill(&mut bytes).map_err(Refusal::internal)?;
        Ok(bytes)
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        match tokio::fs::read(self.site.join(path)).await {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            read => read.map(Some).map_err(files::cannot_open),
        }
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        tokio::task::block_in_place(|| {
            sqlite::transaction(&mut lock(&self.connection), &self.rows_read, work)
        })
    }

    fn rows_written(&self) -> u64 {
        lock(&self.connection).total_changes()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.load(Ordering::Relaxed)
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        let url = call.url.clone();
        let trusted = Vec::from_iter(call.is_trusted.then(|| url.clone()));
        let http = Http::guarded(&trusted, call.timeout).taking(Call::MAX_ANSWER);
        let mut request = http::Request::builder().method(call.method());
        for (name, value) in call.all_headers() {
            request = request.header(name, value);
        }
        let exchange = tokio::task::spawn_blocking(move || http.exchange(&url, request, call.body));
        exchange.await.map_err(|error| error.to_string())?
    }

    async fn set_alarm(&self, due: i64) -> Result<(), Refusal> {
        self.alarm.send_replace(due);
        Ok(())
    }

    async fn sleep(&self, millis: i64) {
        tokio::time::sleep(duration(millis)).await;
    }
}
