//! The table of what people read: each chat's messages, and what happened between them.

use maep::{PeerId, Timestamp};
use serde::{Deserialize, Serialize};
use signpost_mail::Transaction;

use crate::chat::{Chat, Number};
use crate::error::Result;
use crate::limits::MOST_EVENTS;
use crate::standing::Standing;

const COLUMN: &str = "event_enc";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Event {
    pub(crate) by: PeerId,
    /// For a message, the time that its sender gives, but no later than it came.
    pub(crate) at: Timestamp,
    /// How far the device had come in the log then. For a message, that is its place.
    pub(crate) place: u64,
    pub(crate) happening: Happening,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Happening {
    Message {
        text: String,
    },
    /// They added the owner.
    Invited,
    Started,
    Restarted,
    Added {
        members: Vec<PeerId>,
    },
    Removed {
        members: Vec<PeerId>,
    },
    Left,
    /// They sent something that is no message, or does not open.
    Unreadable,
    InvalidCommit {
        reason: String,
    },
    /// A change of members that the owner had queued can no longer be made.
    NotChanged {
        reason: String,
    },
    /// The chat stopped while this message of the owner's was queued, or had moved when it was sent.
    NotSent {
        text: String,
    },
    Stopped {
        standing: Standing,
    },
}

/// An event as the table has it.
pub(crate) struct Row {
    pub(crate) chat: Number,
    pub(crate) number: i64,
    pub(crate) is_seen: bool,
    pub(crate) event: Event,
}

/// Notes something that has happened just now.
pub(crate) fn add(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    by: PeerId,
    happening: Happening,
) -> Result<()> {
    add_dated(transaction, chat, by, transaction.now, happening)
}

/// Notes whom someone has `removed` and `added`, if anyone.
pub(crate) fn add_changes(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    by: PeerId,
    added: Vec<PeerId>,
    removed: Vec<PeerId>,
) -> Result<()> {
    if !removed.is_empty() {
        add(transaction, chat, by, Happening::Removed { members: removed })?;
    }
    if !added.is_empty() {
        add(transaction, chat, by, Happening::Added { members: added })?;
    }
    Ok(())
}

/// What the owner did themselves counts as seen. The caller saves the chat.
pub(crate) fn add_dated(
    transaction: &mut Transaction<'_>,
    chat: &mut Chat,
    by: PeerId,
    at: Timestamp,
    happening: Happening,
) -> Result<()> {
    // Junk must not push the messages out of the history.
    let is_unreadable = happening == Happening::Unreadable;
    if std::mem::replace(&mut chat.ends_unreadable, is_unreadable) && is_unreadable {
        return Ok(());
    }
    let event = Event { by, at, place: chat.cursor, happening };
    let is_news = match event.happening {
        Happening::Stopped { standing } => {
            !matches!(standing, Standing::Leaving { .. } | Standing::Left)
        }
        Happening::NotChanged { .. } | Happening::NotSent { .. } => true,
        _ => event.by != transaction.identity.into(),
    };
    chat.events += 1;
    insert(transaction, &Row { chat: chat.number, number: chat.events, is_seen: !is_news, event })?;
    let statement = "DELETE FROM chat_events WHERE chat = ? AND number <= ?";
    Ok(transaction.execute(statement, [chat.number.0, chat.events - MOST_EVENTS])?)
}

pub(crate) fn insert(transaction: &mut Transaction<'_>, row: &Row) -> Result<()> {
    let row = (row.chat.0, row.number, row.is_seen, transaction.encrypt(COLUMN, &row.event));
    Ok(transaction.execute("INSERT INTO chat_events VALUES (?, ?, ?, ?)", row)?)
}

pub(crate) fn of_chat(transaction: &Transaction<'_>, chat: Number) -> Result<Vec<Row>> {
    select(transaction, &format!("WHERE chat = {}", chat.0))
}

/// The owner's messages in the chat's present group that came `after` a place.
pub(crate) fn sent_after(
    transaction: &Transaction<'_>,
    chat: Number,
    after: u64,
) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for Row { event, .. } in of_chat(transaction, chat)? {
        match event.happening {
            Happening::Restarted => texts.clear(),
            Happening::Message { text }
                if event.place > after && event.by == transaction.identity.into() =>
            {
                texts.push(text)
            }
            _ => {}
        }
    }
    Ok(texts)
}

pub(crate) fn all(transaction: &Transaction<'_>) -> Result<Vec<Row>> {
    select(transaction, "")
}

pub(crate) fn unseen(transaction: &Transaction<'_>) -> Result<Vec<Row>> {
    select(transaction, "INDEXED BY unseen_chat_events WHERE NOT is_seen")
}

pub(crate) fn count_unseen(transaction: &Transaction<'_>, chat: Number) -> Result<u32> {
    let query = "SELECT count(*) FROM chat_events INDEXED BY unseen_chat_events WHERE chat = ? AND NOT is_seen";
    Ok(transaction.row(query, [chat.0])?.map_or(0, |(count,)| count))
}

pub(crate) fn mark_seen(transaction: &Transaction<'_>, chat: Number, number: i64) -> Result<()> {
    let statement = "UPDATE chat_events SET is_seen = 1 WHERE chat = ? AND number = ?";
    Ok(transaction.execute(statement, [chat.0, number])?)
}

pub(crate) fn delete_all(transaction: &Transaction<'_>, chat: Number) -> Result<()> {
    Ok(transaction.execute("DELETE FROM chat_events WHERE chat = ?", [chat.0])?)
}

/// The rows that meet `condition`, chat by chat, and oldest first.
fn select(transaction: &Transaction<'_>, condition: &str) -> Result<Vec<Row>> {
    let query = format!(
        "SELECT chat, number, is_seen, event_enc FROM chat_events {condition} ORDER BY chat, number"
    );
    let read = |(chat, number, is_seen, blob)| {
        Ok(Row { chat: Number(chat), number, is_seen, event: transaction.decrypt(COLUMN, blob)? })
    };
    transaction.rows(&query, [])?.into_iter().map(read).collect()
}
