//! A host for tests, which set its clock, its site and the answers of other servers.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use futures_util::FutureExt;
use hosting::bundle::{Policy, Site};
use hosting::mail::Visit;
use rusqlite::Connection;
use serde_json::Value;
use sha2::{Digest, Sha256};
use spxp::{SigningKey, Timestamp};

use super::{Host, Sql};
use crate::edge::Edge;
use crate::native::sqlite::Counted;
use crate::outbound::Call;
use crate::reply::{Refusal, Response};

pub(crate) const SITE: &str = "https://a.example/";

pub(crate) struct Fake {
    now: Cell<i64>,
    draws: Cell<u64>,
    files: RefCell<BTreeMap<String, Vec<u8>>>,
    database: RefCell<Connection>,
    rows_read: AtomicU64,
    /// What the next calls to other servers get, each with the time that it takes.
    pub(crate) answers: RefCell<VecDeque<(Duration, Value)>>,
}

/// The key of the profile at [`SITE`].
pub(crate) fn profile_key() -> SigningKey {
    SigningKey::from_seed("key".into(), &[1; 32])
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
    }
}

impl Edge<Fake> {
    /// An edge with an empty site.
    pub(crate) fn fake() -> Self {
        let database = Connection::open_in_memory().unwrap();
        database.set_prepared_statement_cache_capacity(64);
        let host = Fake {
            now: Cell::new(1_800_000_000_000),
            draws: Cell::default(),
            files: RefCell::default(),
            database: database.into(),
            rows_read: AtomicU64::default(),
            answers: RefCell::default(),
        };
        host.deploy(&profile_key(), Policy::default(), &[]);
        Self::new(host)
    }

    /// Returns the status and the JSON of the answer.
    pub(crate) fn request(
        &self,
        method: &str,
        endpoint: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> (u16, Value) {
        let mut request = http::Request::builder().method(method).uri(format!("/{endpoint}"));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let request = request.body(body.into()).unwrap();
        let response = self.respond(endpoint, &request).now_or_never().unwrap();
        (response.status().as_u16(), serde_json::from_slice(response.body()).unwrap_or_default())
    }
}

impl Fake {
    pub(crate) fn deploy(&self, key: &SigningKey, policy: Policy, withheld: &[String]) {
        let site = Site {
            url: SITE,
            public_key: key.public_key(),
            root: "{}",
            friends: "{}",
            keys: &spxp::KeyGraph::default(),
            groups: [].into(),
            memberships: Vec::new(),
            revocations: &[],
            posts: Vec::new(),
            withheld,
            policy,
        };
        self.files.replace(site.bundle());
    }

    pub(crate) fn pass(&self, millis: i64) {
        self.now.update(|now| now + millis);
    }
}

impl Host for Fake {
    const STREAM_REST: Option<i64> = None;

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
        let mut database = self.database.borrow_mut();
        let transaction = database.transaction().unwrap();
        let result = work(&Counted { connection: &transaction, rows_read: &self.rows_read });
        result.inspect(|_| transaction.commit().unwrap())
    }

    fn rows_written(&self) -> u64 {
        self.database.borrow().total_changes()
    }

    fn rows_read(&self) -> u64 {
        self.rows_read.load(Ordering::Relaxed)
    }

    async fn fetch(&self, call: Call<'_>) -> Result<Response, String> {
        let (delay, answer) = self.answers.borrow_mut().pop_front().ok_or("nobody answers")?;
        if delay > call.patience {
            return Err("it took too long".into());
        }
        Ok(Response::new(answer.to_string().into()))
    }

    async fn set_alarm(&self, _: i64) -> Result<(), Refusal> {
        Ok(())
    }

    async fn sleep(&self, millis: i64) {
        self.pass(millis);
    }
}
