//! Private messages, as one device keeps them. It changes with Signpost's commands, and is hidden
//! from the documentation.
//!
//! An [`Office`] is the device's store. All work on it happens at a [`Desk`], which is one
//! transaction: a ratchet's step, the message that it opened and the answer to it are kept
//! together or not at all. Nothing may be sent until that transaction has ended.
//!
//! The desk knows no transport. The `courier` carries its envelopes to and from mailboxes, and
//! `signpost-peer` over streams.

mod contacts;
mod courier;
mod history;
mod holder;
mod outbox;
mod prekeys;
mod receive;
mod sessions;
#[cfg(test)]
mod simulation;
mod store;
mod watcher;

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use hosting::mail::Account;
use maep::{PeerId, Random, SigningKey, Timestamp};
use rusqlite::{Connection, ErrorCode, TransactionBehavior};

pub use self::contacts::{Contact, Introduction, could_be_address};
pub use self::courier::{Status, Undelivered};
pub use self::history::{Message, State, Which};
pub use self::outbox::{ACK_TIMEOUT, Letter};
pub use self::receive::{Arrival, News, Via};
use self::sessions::Sessions;
use self::store::Store;
pub use self::watcher::Watcher;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store of messages cannot be used: {}", explain(.0))]
    Store(#[from] rusqlite::Error),
    #[error("the store of messages is damaged")]
    Damaged,
    #[error("the store of messages is from a newer Signpost; upgrade this one")]
    TooNew,
    #[error("another device holds your mailbox; `signpost mailbox take-over` brings it here")]
    HeldElsewhere,
    /// It is given once, and [`Self::HeldElsewhere`] from then on.
    #[error(
        "another device has taken over your mailbox, and new messages go there; `signpost mailbox take-over` brings it back"
    )]
    TakenOver,
    #[error("your edge is from a Signpost that has no mailbox; run `signpost deploy`")]
    NoMailbox,
    #[error(transparent)]
    Protocol(#[from] maep::Error),
    #[error(transparent)]
    Network(#[from] crate::Error),
}

fn explain(error: &rusqlite::Error) -> String {
    match error.sqlite_error_code() {
        Some(ErrorCode::CannotOpen | ErrorCode::SystemIoFailure | ErrorCode::DiskFull) => {
            format!("{error}; the disk may be full, or SIGNPOST_HOME not yours to write to")
        }
        _ => error.to_string(),
    }
}

type Result<T> = std::result::Result<T, Error>;

const DAY: i64 = 86_400_000;

/// The time and the randomness, which a simulation replaces.
struct World {
    clock: Box<dyn Fn() -> Timestamp + Send>,
    random: Box<Random<'static>>,
}

/// The store of one profile on this device. Several processes may have it open at once.
pub struct Office {
    account: Account,
    inner: Mutex<(Connection, World)>,
}

/// One transaction.
pub struct Desk<'a> {
    store: Store<'a>,
    identity: &'a SigningKey,
    /// The site whose mailbox takes answers.
    site: Option<&'a str>,
    now: Timestamp,
    sessions: Sessions,
    /// Many frames in a row ask for the same one.
    last_contact: Cell<Option<Contact>>,
}

impl Office {
    pub fn open(account: Account) -> Result<Self> {
        let random = crate::random::bytes;
        Self::open_in(account, World { clock: Box::new(Timestamp::now), random: Box::new(random) })
    }

    fn open_in(account: Account, world: World) -> Result<Self> {
        let office = Self { inner: Mutex::new((store::open(&account.file)?, world)), account };
        office.work(|desk| desk.note_profiles(&office.account.profiles))?;
        Ok(office)
    }

    pub fn identity(&self) -> &SigningKey {
        &self.account.identity
    }

    pub fn peer(&self) -> PeerId {
        self.identity().into()
    }

    /// Runs `work` alone. Once this returns `Ok`, all that it did is on the disk.
    pub fn work<T>(&self, work: impl FnOnce(&mut Desk<'_>) -> Result<T>) -> Result<T> {
        // A panic rolls its transaction back, and so leaves nothing half done.
        let (connection, world) = &mut *self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let mut desk = Desk {
            store: Store::new(&transaction, &self.account.storage_key, &mut *world.random),
            identity: &self.account.identity,
            site: self.account.site.as_deref(),
            now: (world.clock)(),
            sessions: Sessions::default(),
            last_contact: Cell::default(),
        };
        let result = work(&mut desk)?;
        desk.save_sessions()?;
        drop(desk);
        transaction.commit()?;
        Ok(result)
    }

    /// Empties SQLite's log, which has earlier states of the ratchets. Closing the store does too.
    pub fn scrub(&self) -> Result<()> {
        let (connection, _) = &*self.inner.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?)
    }
}

impl Desk<'_> {
    fn millis(&self) -> i64 {
        self.now.as_millisecond()
    }

    fn new_id(&mut self) -> String {
        hex::encode(&(self.store.random)()[..8])
    }
}
