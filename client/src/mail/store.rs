//! The tables of section 7, and the encryption of the columns that end in `_enc`.

use std::path::Path;
use std::time::Duration;

use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};
use maep::{Random, SecretKey};
use rusqlite::{Connection, Params, Row, TransactionBehavior};
use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use super::{Error, Result};

/// The statements that lead to each version. Add to the end; a released one never changes.
const MIGRATIONS: &[&str] = &["
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE contacts (peer_id TEXT PRIMARY KEY, contact_enc BLOB NOT NULL);
    CREATE TABLE prekeys (id TEXT NOT NULL UNIQUE, kind TEXT NOT NULL, priv_enc BLOB NOT NULL,
        status TEXT NOT NULL, expires_at INTEGER);
    CREATE TABLE sessions (peer_id TEXT, session_id TEXT, is_retired INTEGER NOT NULL,
        used_at INTEGER NOT NULL, state_enc BLOB NOT NULL, PRIMARY KEY (peer_id, session_id));
    CREATE TABLE inbox_messages (peer_id TEXT, msg_id TEXT, rpc_id TEXT, answer_enc BLOB NOT NULL,
        expires_at INTEGER NOT NULL, PRIMARY KEY (peer_id, msg_id)) WITHOUT ROWID;
    CREATE INDEX requests ON inbox_messages (peer_id, rpc_id) WHERE rpc_id IS NOT NULL;
    CREATE TABLE outbox_messages (place INTEGER PRIMARY KEY AUTOINCREMENT, peer_id TEXT NOT NULL,
        rpc_id TEXT UNIQUE, is_call INTEGER NOT NULL DEFAULT 0, request_enc BLOB, msg_id TEXT, session_id TEXT, envelope TEXT,
        ack_state TEXT NOT NULL DEFAULT 'queued', retry_count INTEGER NOT NULL DEFAULT 0,
        next_retry_at INTEGER NOT NULL DEFAULT 0, refusals INTEGER NOT NULL DEFAULT 0, expires_at INTEGER NOT NULL);
    CREATE TABLE messages (place INTEGER PRIMARY KEY, peer_id TEXT NOT NULL, topic TEXT NOT NULL, id TEXT NOT NULL,
        is_sent INTEGER NOT NULL, noted_at INTEGER NOT NULL, is_seen INTEGER NOT NULL DEFAULT 0,
        text_enc BLOB NOT NULL, state_enc BLOB NOT NULL, UNIQUE (peer_id, id, is_sent, topic));
    CREATE INDEX arrivals ON messages (peer_id, noted_at) WHERE NOT is_sent;
    CREATE INDEX unseen ON messages (peer_id) WHERE NOT is_sent AND NOT is_seen;
"];

const NONCE: usize = 24;
const TAG: usize = 16;
/// How long to wait for another process's transaction.
const PATIENCE: Duration = Duration::from_mins(1);

pub(super) fn open(file: &Path) -> Result<Connection> {
    // SQLite does not wait for another process while it changes a new file's journal mode.
    let lock = file.is_absolute().then(|| std::fs::File::create(file.with_extension("lock")));
    let turn = lock.and_then(|it| it.ok().filter(|it| it.lock().is_ok()));
    let mut connection = Connection::open(file)?;
    connection.busy_timeout(PATIENCE)?;
    connection.set_prepared_statement_cache_capacity(64);
    // FULL, since a step of the ratchet that a power cut undid would use its key again.
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON",
    )?;
    drop(turn);
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let version: u32 = transaction.pragma_query_value(None, "user_version", |row| row.get(0))?;
    for (statements, version) in
        MIGRATIONS.get(version as usize..).ok_or(Error::TooNew)?.iter().zip(version + 1..)
    {
        transaction.execute_batch(statements)?;
        transaction.pragma_update(None, "user_version", version)?;
    }
    transaction.commit()?;
    Ok(connection)
}

pub(super) struct Store<'a> {
    connection: &'a Connection,
    cipher: XChaCha20Poly1305,
    pub(super) random: &'a mut Random<'static>,
}

impl<'a> Store<'a> {
    pub(super) fn new(
        connection: &'a Connection,
        key: &SecretKey,
        random: &'a mut Random<'static>,
    ) -> Self {
        Self { connection, cipher: XChaCha20Poly1305::new(key.expose().into()), random }
    }

    /// Returns whether any row changed.
    pub(super) fn run(&self, statement: &str, parameters: impl Params) -> Result<bool> {
        Ok(self.connection.prepare_cached(statement)?.execute(parameters)? > 0)
    }

    /// Each row as a tuple.
    pub(super) fn rows<T>(&self, query: &str, parameters: impl Params) -> Result<Vec<T>>
    where
        T: for<'r> TryFrom<&'r Row<'r>, Error = rusqlite::Error>,
    {
        let mut statement = self.connection.prepare_cached(query)?;
        let rows = statement.query_map(parameters, |row| T::try_from(row))?;
        Ok(rows.collect::<rusqlite::Result<_>>()?)
    }

    pub(super) fn row<T>(&self, query: &str, parameters: impl Params) -> Result<Option<T>>
    where
        T: for<'r> TryFrom<&'r Row<'r>, Error = rusqlite::Error>,
    {
        Ok(self.rows(query, parameters)?.pop())
    }

    pub(super) fn known_fact(&self, name: &str) -> Result<Option<String>> {
        Ok(self.row("SELECT value FROM facts WHERE name = ?", [name])?.map(|(value,)| value))
    }

    /// Writes only if that changes something.
    pub(super) fn set_fact(&self, name: &str, value: &str) -> Result<()> {
        let statement = "INSERT INTO facts VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = ?2 WHERE value != ?2";
        self.run(statement, [name, value]).map(drop)
    }

    /// The fact `name`, which `make` gives the first time that it is asked for.
    pub(super) fn fact(
        &mut self,
        name: &str,
        make: impl FnOnce(&mut Random<'_>) -> String,
    ) -> Result<String> {
        if let Some(value) = self.known_fact(name)? {
            return Ok(value);
        }
        let value = make(self.random);
        self.run("INSERT INTO facts VALUES (?, ?)", [name, &value]).map(|_| value)
    }

    /// JSON behind a random nonce, and bound to its `column`.
    pub(super) fn seal(&mut self, column: &str, value: &impl Serialize) -> Vec<u8> {
        let bytes = (self.random)();
        let nonce: [u8; NONCE] = std::array::from_fn(|index| bytes[index]);
        let mut sealed = Vec::with_capacity(1024);
        sealed.extend(nonce);
        serde_json::to_writer(&mut sealed, value).expect("what is stored is JSON");
        let tag = self
            .cipher
            .encrypt_inout_detached(&nonce.into(), column.as_bytes(), (&mut sealed[NONCE..]).into())
            .expect("a row is far below the cipher's limit");
        sealed.extend(tag);
        sealed
    }

    pub(super) fn unseal<T: DeserializeOwned>(&self, column: &str, sealed: Vec<u8>) -> Result<T> {
        let mut sealed = Zeroizing::new(sealed);
        let mut open = || {
            let (nonce, rest) = sealed.split_first_chunk_mut::<NONCE>()?;
            let (text, tag) = rest.split_last_chunk_mut::<TAG>()?;
            let (nonce, tag) = ((*nonce).into(), (*tag).into());
            self.cipher
                .decrypt_inout_detached(&nonce, column.as_bytes(), (&mut *text).into(), &tag)
                .ok()?;
            serde_json::from_slice(text).ok()
        };
        open().ok_or(Error::Damaged)
    }
}
