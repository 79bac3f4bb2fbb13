//! A platform for unit tests, which set its clock, its site and the answers of other servers.

pub(crate) mod album;
pub(crate) mod family;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::FutureExt;
use hosting::bundle::{Policy, Site};
use hosting::mail::Visit;
use maep::relay::Offer;
use rusqlite::Connection;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use spxp::{SigningKey, Timestamp};
use url::Url;

pub(crate) use self::family::{call, family_edge};
use crate::clock::MINUTE;
use crate::deploy::Deploy;
use crate::edge::Edge;
use crate::features::deploys;
use crate::migrations::SCHEMA;
use crate::native::sqlite;
use crate::platform::{Call, Platform};
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::sql::Sql;
use crate::{router, schema};

pub(crate) const SITE: &str = "https://a.example/";

/// The key of the profile at [`SITE`].
pub(crate) fn profile_key() -> SigningKey {
    SigningKey::from_seed("key".into(), &[1; 32])
}

/// An edge with an empty site and a new database.
pub(crate) fn edge() -> Edge<Fake> {
    edge_on(connection())
}

/// An edge with an empty site.
pub(crate) fn edge_on(database: Connection) -> Edge<Fake> {
    let platform = Fake {
        now: Cell::new(1_800_000_000_000),
        draws: Cell::default(),
        files: RefCell::default(),
        database: database.into(),
        rows_read: AtomicU64::default(),
        answers: RefCell::default(),
        responses: RefCell::default(),
        called: RefCell::default(),
        alarms: RefCell::default(),
    };
    platform.deploy(Policy::default(), &[]);
    Edge::new(platform, SCHEMA)
}

pub(crate) fn current_deploy(edge: &Edge<Fake>) -> Arc<Deploy> {
    deploys::current(edge).now_or_never().unwrap().unwrap()
}

/// Returns the status and the JSON of the answer.
pub(crate) fn request(
    edge: &Edge<Fake>,
    method: &str,
    path: &str,
    headers: &[(&str, &str)],
    body: &str,
) -> (u16, Value) {
    let response = respond(edge, method, path, headers, body.as_bytes());
    (response.status().as_u16(), serde_json::from_slice(response.body()).unwrap_or_default())
}

pub(crate) fn respond(
    edge: &Edge<Fake>,
    method: &str,
    path: &str,
    headers: &[(&str, &str)],
    body: &[u8],
) -> Response {
    let mut request = http::Request::builder().method(method).uri(format!("/{path}"));
    for (name, value) in headers {
        request = request.header(*name, *value);
    }
    let request = request.body(body.to_vec()).unwrap();
    let (path, _query) = path.split_once('?').unwrap_or((path, ""));
    router::respond(edge, path, &request).now_or_never().unwrap()
}

/// A connection to an empty database in memory.
pub(crate) fn connection() -> Connection {
    let connection = Connection::open_in_memory().unwrap();
    connection.set_prepared_statement_cache_capacity(64);
    connection
}

/// A database with no tables.
pub(crate) fn database() -> Box<dyn Sql> {
    Box::new(connection())
}

/// A database with all tables, which are empty.
pub(crate) fn migrated_database() -> Box<dyn Sql> {
    let database = database();
    schema::migrate(&*database, SCHEMA).unwrap();
    database
}

/// The database that an edge of `version` left.
pub(crate) fn fixture(version: u32) -> Box<dyn Sql> {
    let file = format!("{}/../tests/fixtures/edge-v{version}.sql", env!("CARGO_MANIFEST_DIR"));
    let connection = connection();
    connection.execute_batch(&std::fs::read_to_string(file).unwrap()).unwrap();
    Box::new(connection)
}

/// The files of a site with no post and no reader.
pub(crate) fn empty_site(
    url: &str,
    key: &SigningKey,
    policy: Policy,
    withheld: &[String],
) -> BTreeMap<String, Vec<u8>> {
    let site = Site {
        url,
        public_key: key.public_key(),
        root: "{}",
        friends: "{}",
        keys: &spxp::KeyGraph::default(),
        groups: [].into(),
        memberships: Vec::new(),
        revocations: &[],
        ends: [].into(),
        roster: &[],
        posts: Vec::new(),
        withheld,
        policy,
    };
    site.bundle()
}

/// An offer of 20 messages.
pub(crate) fn offer() -> Offer {
    let offer = json!({
        "facilitator": "https://facilitator.example", "network": "eip155:1", "asset": "0x1",
        "asset_name": "Coin", "asset_version": "2", "pay_to": "0x2", "amount": "1",
        "bytes": 1000, "messages": 20, "seconds": 600,
    });
    serde_json::from_value(offer).unwrap()
}

/// A visit of `device` to the mailbox that brings nothing, and takes nothing.
pub(crate) fn visit(device: &str) -> Visit {
    let prekey = maep::Prekey(maep::SecretKey::from([2; 32]).public());
    Visit {
        device: device.into(),
        starts_afresh: false,
        is_bystander: false,
        spk: prekey.signed(&profile_key().expose().into()),
        opks: Vec::new(),
        correspondents: Vec::new(),
        taken: Vec::new(),
        wants_letters: true,
        chats: None,
    }
}

pub(crate) struct Fake {
    now: Cell<i64>,
    draws: Cell<u64>,
    files: RefCell<BTreeMap<String, Vec<u8>>>,
    database: RefCell<Connection>,
    rows_read: AtomicU64,
    /// What the next calls to other servers get, each with the time that it takes.
    pub(crate) answers: RefCell<VecDeque<(Duration, Value)>>,
    /// Whole answers, which come before those.
    pub(crate) responses: RefCell<VecDeque<Response>>,
    /// The address of every call to another server.
    pub(crate) called: RefCell<Vec<Url>>,
    /// Every time that the alarm was set for.
    pub(crate) alarms: RefCell<Vec<i64>>,
}

impl Fake {
    pub(crate) fn deploy(&self, policy: Policy, withheld: &[String]) {
        self.files.replace(empty_site(SITE, &profile_key(), policy, withheld));
    }

    pub(crate) fn deploy_site(&self, site: &Site<'_>) {
        self.files.replace(site.bundle());
    }

    pub(crate) fn pass(&self, millis: i64) {
        self.now.update(|now| now + millis);
    }
}

impl Platform for Fake {
    const ALARM_RETRY: i64 = MINUTE;

    fn now(&self) -> Timestamp {
        Timestamp::from_millis(self.now.get())
    }

    fn random(&self) -> Result<[u8; 32], Refusal> {
        self.draws.update(|draws| draws + 1);
        Ok(Sha256::digest(self.draws.get().to_le_bytes()).into())
    }

    async fn asset(&self, path: &str) -> Result<Option<Vec<u8>>, Refusal> {
        Ok(self.files.borrow().get(path).cloned())
    }

    fn transaction<T>(
        &self,
        work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        sqlite::transaction(&mut self.database.borrow_mut(), &self.rows_read, work)
    }

    /// Fails a test whose read writes, which on Cloudflare would happen outside any transaction.
    fn read<T>(&self, work: impl FnOnce(&dyn Sql) -> Result<T, Refusal>) -> Result<T, Refusal> {
        let written = self.rows_written();
        let result = self.transaction(work);
        assert_eq!(self.rows_written(), written, "a read has written");
        result
    }

    fn rows_written(&self) -> u64 {
        self.database.borrow().total_changes()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.load(Ordering::Relaxed)
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        self.called.borrow_mut().push(call.url.clone());
        if let Some(response) = self.responses.borrow_mut().pop_front() {
            return Ok(response);
        }
        let (delay, answer) = self.answers.borrow_mut().pop_front().ok_or("nobody answers")?;
        if delay > call.timeout {
            return Err("it took too long".into());
        }
        Ok(Response::new(answer.to_string().into()))
    }

    async fn set_alarm(&self, due: i64) -> Result<(), Refusal> {
        self.alarms.borrow_mut().push(due);
        Ok(())
    }

    async fn sleep(&self, millis: i64) {
        self.pass(millis);
    }
}
