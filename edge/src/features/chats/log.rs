//! The entries of one chat in their order, and how many of them are kept.

use maep::chat::{Call, DAYS_KEPT, Entry};
use serde_json::json;
use spxp::Timestamp;

use crate::clock::DAY;
use crate::refusal::Refusal;
use crate::sql::Sql;

pub(super) const MOST_CHATS: usize = 50;
pub(super) const MOST_ENTRIES: u64 = 10_000;
pub(super) const MOST_BYTES: usize = 8 << 20;
/// Each member commits once a month, so a chat that is silent for this long has none left.
const ABANDONED_AFTER: i64 = 365 * DAY;
const ENTRIES_PER_PAGE: usize = 200;
const BYTES_PER_PAGE: usize = 1 << 20;

pub(super) struct Log<'a> {
    pub(super) chat: &'a str,
    /// How many commits it has had.
    pub(super) epoch: u64,
    /// The entries up to this place are gone.
    pub(super) dropped: u64,
    pub(super) last: u64,
    /// The place of the last entry that changed the members or their keys. Only one who has seen it
    /// may add to the log, so that nothing is taken that a former member could open.
    pub(super) barrier: u64,
    bytes: usize,
}

impl<'a> Log<'a> {
    pub(super) fn find(sql: &dyn Sql, chat: &'a str) -> Result<Option<Self>, Refusal> {
        let query = "SELECT epoch, dropped, last, barrier, bytes FROM chats WHERE id = ?";
        Ok(sql.row(query, &[&chat])?.map(|(epoch, dropped, last, barrier, bytes)| Self {
            chat,
            epoch,
            dropped,
            last,
            barrier,
            bytes,
        }))
    }

    pub(super) fn create(sql: &dyn Sql, chat: &'a str, now: Timestamp) -> Result<Self, Refusal> {
        let statement = "DELETE FROM chats WHERE written < ?
            OR written < ? AND id NOT IN (SELECT chat FROM chat_members WHERE until IS NULL)";
        sql.run(
            statement,
            &[&now.plus_millis(-ABANDONED_AFTER), &now.plus_millis(-DAYS_KEPT * DAY)],
        )?;
        if sql.aggregate::<usize>("SELECT count(*) FROM chats", &[])? >= MOST_CHATS {
            return Err(Refusal::busy("this edge is the home of 50 chats, which is its limit"));
        }
        sql.run("INSERT INTO chats VALUES (?, 0, 0, 0, 0, 0, ?)", &[&chat, &now])?;
        Ok(Self { chat, epoch: 0, dropped: 0, last: 0, barrier: 0, bytes: 0 })
    }

    pub(super) fn delete(self, sql: &dyn Sql) -> Result<(), Refusal> {
        sql.run("DELETE FROM chats WHERE id = ?", &[&self.chat])
    }

    /// Commits have twice the room, so that a full log can still lose the member who holds it up.
    pub(super) fn has_room(&self, is_for_commit: bool) -> bool {
        let shift = u8::from(is_for_commit);
        self.last - self.dropped < MOST_ENTRIES << shift && self.bytes < MOST_BYTES << shift
    }

    pub(super) fn append(
        &mut self,
        sql: &dyn Sql,
        call: &Call,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        self.last += 1;
        let entry = json!(Entry {
            place: self.last,
            from_peer_id: call.from_peer_id,
            message: call.message.clone(),
            members: call.members.clone(),
        });
        let entry = entry.to_string();
        let is_commit = call.members.is_some();
        self.bytes += entry.len();
        self.epoch += u64::from(is_commit);
        if is_commit || call.leaves {
            self.barrier = self.last;
        }
        let statement = "INSERT INTO chat_entries VALUES (?, ?, ?, ?)";
        sql.run(statement, &[&self.chat, &self.last, &now, &entry])?;
        sql.run(
            "UPDATE chats SET epoch = ?, last = ?, barrier = ?, bytes = ?, written = ? WHERE id = ?",
            &[&self.epoch, &self.last, &self.barrier, &self.bytes, &now, &self.chat],
        )
    }

    /// The first entries that come `after` one place and no later than `last`, as JSON.
    pub(super) fn page(
        &self,
        sql: &dyn Sql,
        after: u64,
        last: u64,
    ) -> Result<Vec<String>, Refusal> {
        let query = "SELECT entry FROM (
                SELECT entry, sum(length(entry)) OVER (ORDER BY place) AS total FROM (
                    SELECT place, entry FROM chat_entries WHERE chat = ? AND place > ? AND place <= ?
                    ORDER BY place LIMIT ?
                )
            ) WHERE total <= ? ORDER BY total";
        sql.rows(query, &[&self.chat, &after, &last, &ENTRIES_PER_PAGE, &BYTES_PER_PAGE])
    }

    /// The place of the last entry that has been kept for long enough.
    pub(super) fn last_expired(&self, sql: &dyn Sql, now: Timestamp) -> Result<u64, Refusal> {
        let query =
            "SELECT place - 1 FROM chat_entries WHERE chat = ? AND at > ? ORDER BY place LIMIT 1";
        let expired = sql.row(query, &[&self.chat, &now.plus_millis(-DAYS_KEPT * DAY)])?;
        Ok(expired.unwrap_or(self.last))
    }

    pub(super) fn drop_up_to(&mut self, sql: &dyn Sql, place: u64) -> Result<(), Refusal> {
        if place <= self.dropped {
            return Ok(());
        }
        let statement =
            "DELETE FROM chat_entries WHERE chat = ? AND place <= ? RETURNING length(entry)";
        self.bytes -= sql.rows::<usize>(statement, &[&self.chat, &place])?.iter().sum::<usize>();
        self.dropped = place;
        let statement = "UPDATE chats SET dropped = ?, bytes = ? WHERE id = ?";
        sql.run(statement, &[&self.dropped, &self.bytes, &self.chat])
    }
}
