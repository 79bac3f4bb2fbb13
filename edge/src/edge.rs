//! From a request to its endpoint.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ed25519_dalek::SigningKey;
use hosting::bundle::File;
use hosting::manage::Usage;
use hosting::path;
use hosting::query::Query;
use http::Method;
use pingpong::Timestamp;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::deploy::Deploy;
use crate::host::{Host, Sql};
use crate::reply::{self, Refusal, Request, Response};
use crate::{mail, schema};

/// The edge of one profile.
pub(crate) struct Edge<H> {
    pub(crate) host: H,
    is_migrated: AtomicBool,
    /// The deploy that was seen last. It can always be made again from the site and the database.
    pub(crate) cached: Mutex<Option<Arc<Deploy>>>,
    usage: Mutex<Usage>,
    /// Wakes the event streams.
    pub(crate) changed: event_listener::Event,
    /// The time that the host's alarm is known to be set for.
    pub(crate) armed: Mutex<Option<i64>>,
}

impl<H: Host> Edge<H> {
    pub(crate) fn new(host: H) -> Self {
        Self {
            host,
            is_migrated: AtomicBool::new(false),
            cached: Mutex::default(),
            usage: Mutex::default(),
            changed: event_listener::Event::new(),
            armed: Mutex::default(),
        }
    }

    /// Answers a request for `endpoint`, a path in the site.
    pub(crate) async fn respond(&self, endpoint: &str, request: &Request) -> Response {
        let mut result = self.dispatch(endpoint, request).await;
        if result.as_ref().is_err_and(Refusal::is_transient) {
            result = self.dispatch(endpoint, request).await;
        }
        result.unwrap_or_else(|refusal| refusal.into_response_at(endpoint))
    }

    async fn dispatch(&self, endpoint: &str, request: &Request) -> Result<Response, Refusal> {
        if let Some(call) = endpoint.strip_prefix(path::MANAGE) {
            return self.manage(call, request).await;
        }
        if let Some(route) = pingpong::Route::parse(endpoint) {
            return self.pingpong(route, request).await;
        }
        if mail::ENDPOINTS.contains(&endpoint) {
            return self.mail(endpoint, request).await;
        }
        let is_inbound = [path::CONNECT, path::PUBLISH, path::DIDCOMM].contains(&endpoint);
        let method = if is_inbound { Method::POST } else { Method::GET };
        match (reply::other_method(request.method(), &method), endpoint) {
            (Some(response), _) => Ok(response),
            (None, path::CONNECT) => self.connect(request).await,
            (None, path::PUBLISH) => self.publish(request).await,
            (None, path::DIDCOMM) => self.trust_ping(request).await,
            (None, _) if endpoint.ends_with("did.json") => {
                self.did_document(endpoint, request).await
            }
            (None, _) => self.read(endpoint, request).await,
        }
    }

    async fn read(&self, endpoint: &str, request: &Request) -> Result<Response, Refusal> {
        let query = query(request)?;
        let deploy = self.deploy().await?;
        let access = self.access(&deploy.directory, &query.readers)?;
        let body = match endpoint {
            path::ROOT => self.filtered(&deploy.manifest.root, &access).await?,
            path::FRIENDS => self.filtered(&deploy.manifest.friends, &access).await?,
            path::KEYS => self.keys(&deploy.manifest, &access, &query).await?,
            path::POSTS => return self.posts(request, &deploy, &access, &query).await,
            _ => return Err(Refusal::not_found()),
        };
        Ok(reply::document(request, body))
    }

    /// [`Host::transaction`], on a database that is up to date.
    pub(crate) fn database<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        if !self.is_migrated.load(Ordering::Acquire) {
            self.host.transaction(schema::migrate)?;
            self.is_migrated.store(true, Ordering::Release);
        }
        self.host.transaction(work)
    }

    /// [`Host::look`], on a database that is up to date.
    pub(crate) fn look<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        if !self.is_migrated.load(Ordering::Acquire) {
            self.database(|_| Ok(()))?;
        }
        self.host.look(work)
    }

    pub(crate) async fn asset(&self, path: &str) -> Result<Vec<u8>, Refusal> {
        let bytes = self.host.asset(path).await?;
        let bytes = bytes.ok_or_else(|| {
            Refusal::unavailable("the site is not whole; build and deploy it again")
        })?;
        let mut usage = lock(&self.usage);
        usage.asset_reads += 1;
        usage.asset_bytes += bytes.len() as u64;
        Ok(bytes)
    }

    pub(crate) async fn text(&self, file: &File) -> Result<String, Refusal> {
        String::from_utf8(self.asset(&format!("{}{}", path::HIDDEN, file.name)).await?)
            .map_err(Refusal::internal)
    }

    pub(crate) async fn json<T: DeserializeOwned>(&self, file: &File) -> Result<T, Refusal> {
        serde_json::from_str(&self.text(file).await?).map_err(Refusal::internal)
    }

    /// It is made when it is first needed. It signs for the server and makes quota tokens, and opens nothing that is stored.
    pub(crate) fn server_key(&self) -> Result<SigningKey, Refusal> {
        let fresh = json!(hex::encode(self.host.random()?));
        let seed: Option<(String,)> =
            self.database(|sql| match sql.row("SELECT seed FROM server_key", &[])? {
                None => sql.row("INSERT INTO server_key VALUES (?) RETURNING seed", &[fresh]),
                stored => Ok(stored),
            })?;
        let mut bytes = [0; 32];
        hex::decode_to_slice(seed.unwrap_or_default().0, &mut bytes).map_err(Refusal::internal)?;
        Ok(SigningKey::from_bytes(&bytes))
    }

    pub(crate) fn time(&self) -> Timestamp {
        Timestamp::from_millisecond(self.host.now().millis()).unwrap_or_default()
    }

    pub(crate) fn usage(&self) -> Usage {
        let mut usage = *lock(&self.usage);
        usage.rows_written = self.host.rows_written();
        usage.rows_read = self.host.rows_read();
        usage
    }
}

pub(crate) fn query(request: &Request) -> Result<Query, Refusal> {
    Query::parse(request.uri().query().unwrap_or_default()).map_err(Refusal::malformed)
}

/// Nothing behind these locks can be left half changed, so a panic elsewhere does not spoil it.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
