//! Who may use a chat's log, and how far each of them has come in it.

use maep::PeerId;

use crate::refusal::Refusal;
use crate::sql::{Json, Sql};

/// Each field is a place in the log.
pub(super) struct Member {
    /// The commit that added them. They get nothing from before.
    pub(super) since: u64,
    /// Their own last entry.
    pub(super) sent: u64,
    /// The commit that removed them. They get nothing from after.
    pub(super) until: Option<u64>,
}

impl Member {
    pub(super) fn find(sql: &dyn Sql, chat: &str, peer: &PeerId) -> Result<Option<Self>, Refusal> {
        let query = "SELECT since, sent, until FROM chat_members WHERE chat = ? AND peer = ?";
        Ok(sql.row(query, &[&chat, peer])?.map(|(since, sent, until)| Self { since, sent, until }))
    }
}

/// Admits `peers` from `place` on. Those who are members already stay as they are.
pub(super) fn add(sql: &dyn Sql, chat: &str, peers: &[PeerId], place: u64) -> Result<(), Refusal> {
    // Without `WHERE true`, SQLite would read `ON` as part of a join.
    let statement = "INSERT INTO chat_members
        SELECT ?1, value, ?3, ?3, 0, NULL FROM json_each(?2) WHERE true
        ON CONFLICT DO UPDATE SET until = NULL WHERE until IS NOT NULL";
    sql.run(statement, &[&chat, &Json(peers), &place])
}

/// Makes `peers` the members from `place` on. It forgets those whose removal is among the `dropped`.
pub(super) fn replace(
    sql: &dyn Sql,
    chat: &str,
    peers: &[PeerId],
    place: u64,
    dropped: u64,
) -> Result<(), Refusal> {
    sql.run("DELETE FROM chat_members WHERE chat = ? AND until <= ?", &[&chat, &dropped])?;
    let statement = "UPDATE chat_members SET until = ?3
        WHERE chat = ?1 AND until IS NULL AND peer NOT IN (SELECT value FROM json_each(?2))";
    sql.run(statement, &[&chat, &Json(peers), &place])?;
    add(sql, chat, peers, place)
}

/// Forgets `peer`. Returns whether anyone is left, or was removed and may not have heard of it.
pub(super) fn leave(sql: &dyn Sql, chat: &str, peer: &PeerId) -> Result<bool, Refusal> {
    sql.run("DELETE FROM chat_members WHERE chat = ? AND peer = ?", &[&chat, peer])?;
    sql.exists("SELECT 1 FROM chat_members WHERE chat = ? LIMIT 1", &[&chat])
}

/// It writes only if `peer` has come further.
pub(super) fn note_seen(
    sql: &dyn Sql,
    chat: &str,
    peer: &PeerId,
    place: u64,
) -> Result<(), Refusal> {
    let statement = "UPDATE chat_members SET seen = ?3 WHERE chat = ?1 AND peer = ?2 AND seen < ?3";
    sql.run(statement, &[&chat, peer, &place])
}

pub(super) fn note_sent(
    sql: &dyn Sql,
    chat: &str,
    peer: &PeerId,
    place: u64,
) -> Result<(), Refusal> {
    let statement = "UPDATE chat_members SET sent = ?3 WHERE chat = ?1 AND peer = ?2";
    sql.run(statement, &[&chat, peer, &place])
}

/// The last place that every member has stored.
pub(super) fn seen_by_all(sql: &dyn Sql, chat: &str) -> Result<u64, Refusal> {
    sql.aggregate("SELECT min(seen) FROM chat_members WHERE chat = ? AND until IS NULL", &[&chat])
}
