//! Opens the SQLite file, and brings its tables up to date. They follow section 7 of MAEP.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, TransactionBehavior};

use crate::durability::Durability;
use crate::error::{Error, Result};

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
",
// The tables of group chats, which `signpost-chat` uses.
"
    CREATE TABLE chats (number INTEGER PRIMARY KEY AUTOINCREMENT, chat_enc BLOB NOT NULL);
    CREATE TABLE chat_secrets (chat INTEGER, name BLOB, secret_enc BLOB NOT NULL, PRIMARY KEY (chat, name));
    CREATE TABLE chat_events (chat INTEGER, number INTEGER, is_seen INTEGER NOT NULL, event_enc BLOB NOT NULL,
        PRIMARY KEY (chat, number)) WITHOUT ROWID;
    CREATE INDEX unseen_chat_events ON chat_events (chat, number) WHERE NOT is_seen;
    CREATE TABLE chat_invitations (place INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE,
        is_new INTEGER NOT NULL, invitation_enc BLOB NOT NULL);
    CREATE TABLE key_packages (reference BLOB NOT NULL UNIQUE, is_last_resort INTEGER NOT NULL,
        made_at INTEGER NOT NULL, withdrawn_at INTEGER, bundle_enc BLOB NOT NULL);
",
// A chat's rows in `chat_secrets` have a new form. They are encrypted, so each chat converts its own.
""];

/// How long to wait for another process's transaction.
const BUSY_TIMEOUT: Duration = Duration::from_mins(1);
/// SQLite starts its log anew once it has this many pages. Syncing pages that are overwritten costs
/// less than syncing a file that grows, and a short log holds fewer earlier states of the ratchets.
const LOG_PAGES: u32 = 128;

pub(crate) fn open(file: &Path) -> Result<Connection> {
    let lock = lock_beside(file);
    let mut connection = Connection::open(file)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    connection.set_prepared_statement_cache_capacity(64);
    connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA secure_delete = ON")?;
    connection.pragma_update(None, "wal_autocheckpoint", LOG_PAGES)?;
    Durability::AtOnce.apply_to(&connection)?;
    drop(lock);
    migrate(&mut connection)?;
    Ok(connection)
}

/// SQLite does not wait for another process while it changes a new file's journal mode, so
/// processes take turns by a lock of their own. A store in memory needs none.
fn lock_beside(file: &Path) -> Option<File> {
    if !file.is_absolute() {
        return None;
    }
    let lock = File::create(file.with_extension("lock")).ok()?;
    lock.lock().ok()?;
    Some(lock)
}

fn migrate(connection: &mut Connection) -> Result<()> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let version: u32 = transaction.pragma_query_value(None, "user_version", |row| row.get(0))?;
    let missing = MIGRATIONS.get(version as usize..).ok_or(Error::TooNew)?;
    for (statements, version) in missing.iter().zip(version + 1..) {
        transaction.execute_batch(statements)?;
        transaction.pragma_update(None, "user_version", version)?;
    }
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn store_of_version_1_keeps_its_rows_and_gains_the_tables_of_chats() {
        let mut connection = Connection::open_in_memory().unwrap();
        connection.execute_batch(MIGRATIONS[0]).unwrap();
        let fill = "PRAGMA user_version = 1; INSERT INTO facts VALUES ('device', 'laptop')";
        connection.execute_batch(fill).unwrap();
        migrate(&mut connection).unwrap();
        let query = "SELECT value, (SELECT count(*) FROM chats) FROM facts";
        let row = connection.query_row(query, [], |row| <(String, u32)>::try_from(row));
        assert_eq!(row.unwrap(), ("laptop".into(), 0));
    }

    #[test]
    fn store_of_a_newer_release_is_refused() {
        let mut connection = open(Path::new(":memory:")).unwrap();
        migrate(&mut connection).unwrap();
        connection.pragma_update(None, "user_version", 1000).unwrap();
        assert!(matches!(migrate(&mut connection), Err(Error::TooNew)));
    }
}
