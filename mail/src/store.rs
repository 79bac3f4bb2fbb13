//! The store of one profile on this device, and the transactions on it.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use hosting::mail::Account;
use maep::{PeerId, Random, SigningKey, Timestamp};
use rusqlite::{Connection, TransactionBehavior};
use signpost_client::random;

use crate::durability::Durability;
use crate::error::{Error, Result};
use crate::transaction::Transaction;
use crate::{contacts, schema, sessions};

/// An open store. Threads may share it, and several processes may have the same one open.
pub struct Store {
    account: Account,
    resources: Mutex<Resources>,
}

/// What only one transaction at a time may use. A simulation replaces the clock and the randomness.
pub(crate) struct Resources {
    pub(crate) connection: Connection,
    pub(crate) clock: Box<dyn Fn() -> Timestamp + Send>,
    pub(crate) random: Box<Random<'static>>,
}

impl Store {
    /// Opens or creates the store, and brings its contacts in line with the account's profiles.
    pub fn open(account: Account) -> Result<Self> {
        let resources = Resources {
            connection: schema::open(&account.file)?,
            clock: Box::new(Timestamp::now),
            random: Box::new(random::bytes),
        };
        Self::new(account, resources)
    }

    pub(crate) fn new(account: Account, resources: Resources) -> Result<Self> {
        let store = Self { account, resources: Mutex::new(resources) };
        store.transact(|transaction| {
            contacts::sync_profiles(transaction, &store.account.profiles)
        })?;
        Ok(store)
    }

    /// The key that signs the owner's envelopes.
    pub fn identity(&self) -> &SigningKey {
        &self.account.identity
    }

    /// The owner's peer id.
    pub fn peer(&self) -> PeerId {
        self.identity().into()
    }

    pub fn file(&self) -> &Path {
        &self.account.file
    }

    /// The owner's site, if it has a mailbox.
    pub fn site(&self) -> Option<&str> {
        self.account.site.as_deref()
    }

    /// Runs `work` in a transaction of its own. Once this returns `Ok`, all that it did is on the disk.
    pub fn transact<T>(&self, work: impl FnOnce(&mut Transaction<'_>) -> Result<T>) -> Result<T> {
        self.try_transact(work)
    }

    /// The same for work that has errors of its own.
    pub fn try_transact<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.try_transact_with(Durability::AtOnce, work)
    }

    /// The same, for work that need not always wait for the disk.
    pub fn try_transact_with<T, E: From<Error>>(
        &self,
        durability: Durability,
        work: impl FnOnce(&mut Transaction<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let Resources { connection, clock, random } = &mut *self.resources();
        durability.apply_to(connection)?;
        let sql = connection
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .map_err(Error::from)?;
        let mut transaction = Transaction::new(&sql, &self.account, clock(), &mut **random);
        let result = work(&mut transaction)?;
        sessions::save(&mut transaction)?;
        drop(transaction);
        sql.commit().map_err(Error::from)?;
        Ok(result)
    }

    /// Empties SQLite's log, which holds earlier states of the ratchets. Closing the store does too.
    pub fn truncate_log(&self) -> Result<()> {
        Ok(self.resources().connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?)
    }

    pub(crate) fn resources(&self) -> MutexGuard<'_, Resources> {
        // A panic rolls its transaction back, so a poisoned lock guards nothing that is half done.
        self.resources.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
