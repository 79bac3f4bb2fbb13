//! The database's tables, and the way from any earlier version of them to this one.

use serde_json::json;

use crate::host::Sql;
use crate::reply::Refusal;

/// The statements that lead to each version. Add to the end; a released one never changes.
const MIGRATIONS: &[&[&str]] = &[&[
    // The deploy that was seen last, and the highest seqts that was ever deployed or assigned.
    "CREATE TABLE sequencer (only INTEGER PRIMARY KEY CHECK (only = 0), deploy TEXT NOT NULL, mark INTEGER)",
    // The posts of the last 90 days, and older ones whose assigned seqts is still to be pulled.
    "CREATE TABLE posts (id TEXT PRIMARY KEY, dated INTEGER NOT NULL, assigned INTEGER) WITHOUT ROWID",
    // Where the assigned posts are in the last deploy: one JSON document, cut to fit into rows.
    "CREATE TABLE overlay (part INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    "CREATE TABLE revocations (id TEXT PRIMARY KEY) WITHOUT ROWID",
    // Tokens are kept as hashes.
    "CREATE TABLE devices (id TEXT PRIMARY KEY, signed_at INTEGER NOT NULL, device_token TEXT NOT NULL,
        access_token TEXT) WITHOUT ROWID",
], &[
    // Connection requests. `sender` stands for an address, and is kept for the hourly limit.
    "CREATE TABLE requests (id TEXT PRIMARY KEY, received INTEGER NOT NULL, sender TEXT, message TEXT NOT NULL)",
    // The hashes of spent Web Flow tokens.
    "CREATE TABLE proofs (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID",
    // Our package for each request of ours, and the one that it was exchanged for.
    "CREATE TABLE prepared (exchange TEXT PRIMARY KEY, reader TEXT NOT NULL, expires INTEGER NOT NULL,
        package TEXT NOT NULL, answer TEXT)",
    // Contacts' memberships that no deploy has yet.
    "CREATE TABLE wraps (reader TEXT, membership TEXT, round_key TEXT, keys TEXT NOT NULL,
        PRIMARY KEY (reader, membership, round_key)) WITHOUT ROWID",
    "CREATE TABLE writers (key TEXT, reader TEXT, made INTEGER NOT NULL, writer TEXT NOT NULL,
        signed_at INTEGER NOT NULL, PRIMARY KEY (key, reader)) WITHOUT ROWID",
    // The hashes of publishing tokens. A used one stays for its hour, to be counted.
    "CREATE TABLE tokens (id TEXT PRIMARY KEY, key TEXT NOT NULL, reader TEXT NOT NULL, group_id TEXT,
        expires INTEGER NOT NULL, is_used INTEGER NOT NULL) WITHOUT ROWID",
    "CREATE TABLE guest_posts (seqts INTEGER PRIMARY KEY, id TEXT NOT NULL, reader TEXT NOT NULL,
        round_key TEXT, is_stranded INTEGER NOT NULL, post TEXT NOT NULL)",
    // The places that posts have left while guest posts, which may name them, were waiting.
    "CREATE TABLE former_places (seqts INTEGER PRIMARY KEY, id TEXT NOT NULL)",
    // Guest posts that the owner deleted.
    "CREATE TABLE deleted (id TEXT PRIMARY KEY) WITHOUT ROWID",
],
    &[
        "CREATE TABLE server_key (seed TEXT NOT NULL)",
        // Who may ping: a `did:key`, with the id of its reader if that is a contact, or else ''.
        "CREATE TABLE senders (key TEXT, reader TEXT, did TEXT NOT NULL, at INTEGER NOT NULL,
            is_allowed INTEGER NOT NULL, PRIMARY KEY (key, reader)) WITHOUT ROWID",
        // `ping` is a `pingpong::Ping`, and `expires` its deadline for as long as it is open.
        "CREATE TABLE pings (place INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, sender TEXT NOT NULL,
            is_from_stranger INTEGER NOT NULL, stored INTEGER NOT NULL, expires INTEGER, ping TEXT NOT NULL)",
        "CREATE INDEX open_pings ON pings (expires) WHERE expires IS NOT NULL",
        "CREATE INDEX recent_pings ON pings (stored)",
        "CREATE TABLE events (id INTEGER PRIMARY KEY, name TEXT NOT NULL, data TEXT NOT NULL)",
        // An id is never used again, since an attempt at a job may still be under way when it is gone.
        "CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, ping TEXT NOT NULL, event TEXT NOT NULL,
            due INTEGER NOT NULL, attempts INTEGER NOT NULL, envelope TEXT NOT NULL)",
        "CREATE TABLE nonces (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID",
        // These two hold hashes.
        "CREATE TABLE sessions (id TEXT PRIMARY KEY, expires INTEGER NOT NULL) WITHOUT ROWID",
        "CREATE TABLE idempotency (id TEXT PRIMARY KEY, request TEXT NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID",
    ],
    &[
        // The device that holds the mailbox, and its signed prekey. `peer` is the profile's key then.
        "CREATE TABLE mailbox (only INTEGER PRIMARY KEY CHECK (only = 0), peer TEXT NOT NULL,
            device TEXT NOT NULL, spk TEXT NOT NULL)",
        // One that was handed out stays for a day, to be counted.
        "CREATE TABLE opks (place INTEGER PRIMARY KEY, key TEXT NOT NULL, claimant TEXT, claim TEXT, claimed INTEGER)",
        "CREATE TABLE correspondents (peer TEXT PRIMARY KEY) WITHOUT ROWID",
        // A place is never used again, since a device may still be about to say that it has taken it.
        "CREATE TABLE letters (place INTEGER PRIMARY KEY AUTOINCREMENT, sender TEXT NOT NULL, msg_id TEXT NOT NULL,
            is_paid INTEGER NOT NULL, expires INTEGER NOT NULL, bytes INTEGER NOT NULL, envelope TEXT NOT NULL,
            UNIQUE (sender, msg_id))",
        // `id` and `quota` are hashes. A payment has no `receipt` while it is being settled.
        "CREATE TABLE payments (id TEXT PRIMARY KEY, quota TEXT NOT NULL, started INTEGER NOT NULL, receipt TEXT) WITHOUT ROWID",
        "CREATE TABLE quotas (id TEXT PRIMARY KEY, peer TEXT NOT NULL, bytes INTEGER NOT NULL,
            messages INTEGER NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID",
        "CREATE INDEX senders_by_did ON senders (did)",
        "DROP INDEX recent_pings",
        "CREATE INDEX recent_pings ON pings (sender, stored)",
        // What strangers have brought in the last day, as a list for each way in.
        "CREATE TABLE allowances (name TEXT PRIMARY KEY, spent TEXT NOT NULL) WITHOUT ROWID",
        "ALTER TABLE requests DROP COLUMN sender",
    ],
    &[
        // It lets a sign-in find the expired ones without reading all the others.
        "CREATE INDEX devices_by_age ON devices (signed_at)",
        // The place of the last letter that the mailbox's holder has taken.
        "ALTER TABLE mailbox ADD COLUMN taken INTEGER NOT NULL DEFAULT 0",
        // One row with the number and the size of all pings, so that a check of the limit reads no ping.
        "CREATE TABLE ping_totals (count INTEGER NOT NULL, bytes INTEGER NOT NULL)",
        "INSERT INTO ping_totals SELECT count(*), coalesce(sum(length(CAST(ping AS BLOB))), 0) FROM pings",
        "CREATE TRIGGER ping_added AFTER INSERT ON pings BEGIN
            UPDATE ping_totals SET count = count + 1, bytes = bytes + length(CAST(new.ping AS BLOB)); END",
        "CREATE TRIGGER ping_changed AFTER UPDATE ON pings BEGIN
            UPDATE ping_totals SET bytes = bytes + length(CAST(new.ping AS BLOB)) - length(CAST(old.ping AS BLOB)); END",
        "CREATE TRIGGER ping_removed AFTER DELETE ON pings BEGIN
            UPDATE ping_totals SET count = count - 1, bytes = bytes - length(CAST(old.ping AS BLOB)); END",
    ],
];

/// Writes nothing if the database is up to date. A Durable Object has no `user_version`, hence the table.
pub(crate) fn migrate(sql: &dyn Sql) -> Result<(), Refusal> {
    sql.run("CREATE TABLE IF NOT EXISTS versions (version INTEGER PRIMARY KEY)", &[])?;
    let (version,): (usize,) =
        sql.row("SELECT coalesce(max(version), 0) FROM versions", &[])?.unwrap_or_default();
    let pending = MIGRATIONS.get(version..).ok_or_else(|| {
        Refusal::unavailable(format!(
            "the database has version {version}, from a newer Signpost; deploy with that one"
        ))
    })?;
    for (version, statements) in (version + 1..).zip(pending) {
        statements.iter().try_for_each(|statement| sql.run(statement, &[]).map(drop))?;
        sql.run("INSERT INTO versions VALUES (?)", &[json!(version)])?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_follow_the_pings_of_a_stored_database() {
        for fixture in [
            include_str!("../../tests/fixtures/edge-v3.sql"),
            include_str!("../../tests/fixtures/edge-v5.sql"),
        ] {
            let database = rusqlite::Connection::open_in_memory().unwrap();
            database.execute_batch(fixture).unwrap();
            let sql: &dyn Sql = &database;
            migrate(sql).unwrap();
            for change in [
                "INSERT INTO pings VALUES (NULL, 'new', '', 0, 0, NULL, 'Grüße')",
                "UPDATE pings SET ping = 'Hi' WHERE id = 'new'",
                "DELETE FROM pings WHERE id != 'new'",
            ] {
                sql.run(change, &[]).unwrap();
                let counted = "SELECT count(*), sum(length(CAST(ping AS BLOB))) FROM pings";
                let totals = sql.run("SELECT count, bytes FROM ping_totals", &[]).unwrap();
                assert_eq!(totals, sql.run(counted, &[]).unwrap(), "{change}");
            }
        }
    }
}
