//! Devices for tests: a store in memory, with a clock that the test moves and seeded randomness.
//!
//! A device crashes at every write. A crash is a trigger that aborts the transaction at its n-th
//! write. Nothing is kept in memory between transactions, so that is all that a crash can do to a store.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use hosting::mail::Account;
use maep::{Envelope, PeerId, SigningKey, Timestamp};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use rusqlite::Connection;

use crate::error::Result;
use crate::store::Resources;
use crate::{Store, Transaction, Via, outbox, receive, rotation, schema};

/// Starts a statement that can select from `numbers`, whose column `n` counts from 1 to `?2`.
pub(crate) const WITH_NUMBERS: &str =
    "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ?2)";
const TABLES: [&str; 6] =
    ["contacts", "prekeys", "sessions", "inbox_messages", "outbox_messages", "messages"];

/// Its clones show the same time.
#[derive(Clone)]
pub(crate) struct Clock(Arc<AtomicI64>);

impl Clock {
    pub(crate) fn now(&self) -> Timestamp {
        Timestamp::from_millisecond(self.0.load(Ordering::Relaxed)).unwrap()
    }

    pub(crate) fn advance(&self, millis: i64) {
        self.0.fetch_add(millis, Ordering::Relaxed);
    }
}

pub(crate) struct Device {
    pub(crate) store: Store,
    pub(crate) clock: Clock,
    pub(crate) crashes: Cell<usize>,
}

impl Device {
    /// Two devices of different owners, with one clock.
    pub(crate) fn pair(seed: u64) -> [Self; 2] {
        Self::pair_from(&mut ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn pair_from(dice: &mut ChaCha8Rng) -> [Self; 2] {
        let clock = Clock(Arc::new(AtomicI64::new(1_800_000_000_000)));
        [0, 1].map(|owner| Self::new(owner, clock.clone(), dice.next_u64()))
    }

    fn new(owner: u8, clock: Clock, seed: u64) -> Self {
        let account = Account {
            file: ":memory:".into(),
            storage_key: [owner; 32].into(),
            identity: SigningKey::from_bytes(&[owner; 32]),
            site: Some("https://a.example/".into()),
            profiles: Vec::new(),
        };
        let connection = schema::open(&account.file).unwrap();
        install_crash_triggers(&connection);
        let store_clock = clock.clone();
        let mut dice = ChaCha8Rng::seed_from_u64(seed);
        let resources = Resources {
            connection,
            clock: Box::new(move || store_clock.now()),
            random: Box::new(move || std::array::from_fn(|_| dice.next_u32().to_le_bytes()[0])),
        };
        Self { store: Store::new(account, resources).unwrap(), clock, crashes: Cell::new(0) }
    }

    pub(crate) fn peer(&self) -> PeerId {
        self.store.peer()
    }

    /// Runs `work` with a crash at its first write, then at its second, and so on until it is done.
    pub(crate) fn transact<T>(&self, work: impl Fn(&mut Transaction<'_>) -> Result<T>) -> T {
        let mut writes = 0;
        loop {
            self.crash_after(writes);
            match self.store.transact(&work) {
                Ok(result) => {
                    self.crash_after(-1);
                    return result;
                }
                Err(error) => assert!(error.to_string().ends_with("crash"), "{error}"),
            }
            self.crashes.set(self.crashes.get() + 1);
            writes += 1;
        }
    }

    /// Adds `count` old messages from `sender`, each of `size` bytes.
    pub(crate) fn fill_history(
        &self,
        sender: &Self,
        topic: &str,
        count: u32,
        size: u32,
        is_seen: bool,
    ) {
        let statement = format!(
            "{WITH_NUMBERS} INSERT INTO messages SELECT NULL, ?1, ?3, n, 0, 0, ?4, zeroblob(?5), x'' FROM numbers"
        );
        let row = (sender.peer().to_string(), count, topic, is_seen, size);
        self.store.transact(|transaction| transaction.execute(&statement, row)).unwrap();
    }

    /// Has `sender` send a new message to this device. Returns whether it was kept.
    pub(crate) fn keeps_push_from(&self, sender: &Self, via: Via) -> bool {
        let peer = self.peer();
        let prekeys = self.store.transact(rotation::signed_prekey).unwrap().into();
        let envelopes = sender.transact(|transaction| {
            outbox::queue_message(transaction, &peer, "New")?;
            let attempt = outbox::begin_attempt(transaction, &peer, Via::Stream, &[])?;
            outbox::seal(transaction, &attempt, Some(prekeys))
        });
        let text = envelopes.last().unwrap().sign(sender.store.identity());
        let envelope = Envelope::verify(text.as_bytes(), &peer, self.clock.now()).unwrap();
        self.store
            .transact(|transaction| receive::take_in(transaction, &envelope, via))
            .unwrap()
            .event
            .is_some()
    }

    /// With a negative number of `writes`, the device never crashes.
    fn crash_after(&self, writes: i64) {
        let statement = "UPDATE fuse SET remaining = ?";
        self.store.resources().connection.execute(statement, [writes]).unwrap();
    }
}

fn install_crash_triggers(connection: &Connection) {
    connection.execute_batch("CREATE TABLE fuse AS SELECT -1 AS remaining").unwrap();
    for table in TABLES {
        for change in ["INSERT", "UPDATE", "DELETE"] {
            let trigger = format!(
                "CREATE TRIGGER {table}_{change} AFTER {change} ON {table} BEGIN
                    SELECT RAISE(ABORT, 'crash') FROM fuse WHERE remaining = 0;
                    UPDATE fuse SET remaining = remaining - 1;
                END"
            );
            connection.execute_batch(&trigger).unwrap();
        }
    }
}
