//! The messages that people read: those that came, and those that were sent with their state.

use maep::rpc::{CHAT, Push};
use maep::{PeerId, Timestamp};
use serde::{Deserialize, Serialize};

use serde_json::{Value, json};

use super::{Contact, DAY, Desk, Error, Result};
use crate::text::quote;

/// For how long a message is still listed once it has been seen.
const LISTED_FOR: i64 = 7 * DAY;
/// Of the conversation with one peer, the newest messages are kept up to these two limits.
pub(super) const MOST_KEPT: u32 = 20_000;
pub(super) const MOST_BYTES_KEPT: u32 = 64 << 20;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    /// Only this device has it.
    Queued,
    /// The recipient's mailbox has it.
    Stored,
    /// The recipient's device has it.
    Delivered,
    Failed(String),
}

impl State {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Stored => "stored",
            Self::Delivered => "delivered",
            Self::Failed(_) => "failed",
        }
    }

    pub fn failure(&self) -> Option<&str> {
        if let Self::Failed(reason) = self { Some(reason) } else { None }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Which {
    All,
    /// Those that are unseen, or came or changed in the last week.
    Recent,
    Unseen,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub id: String,
    pub peer: PeerId,
    pub is_sent: bool,
    pub topic: String,
    pub text: String,
    /// As its sender says, but no later than it came.
    pub sent_at: Timestamp,
    pub state: State,
    /// Whether it has been listed since its state last changed.
    pub is_seen: bool,
}

impl Message {
    /// As both binaries print it. `contact` is its [`peer`](Self::peer).
    pub fn to_json(&self, contact: &Contact) -> Value {
        let other = contact.address();
        json!({
            "id": self.id,
            "type": "message",
            "from": (!self.is_sent).then_some(&other),
            "to": self.is_sent.then_some(&other),
            "peer_id": self.peer,
            "name": contact.name,
            "known": contact.is_known(),
            "direction": if self.is_sent { "sent" } else { "received" },
            "topic": self.topic,
            "message": self.text,
            "sent": self.sent_at,
            "state": self.state.word(),
            "failure": self.state.failure(),
            "new": !self.is_seen,
        })
    }

    /// The same for people.
    pub fn lines(&self, contact: &Contact) -> Vec<String> {
        let failure = self.state.failure().map(|reason| format!("  failed: {reason}"));
        [self.heading(contact), format!("  {}", contact.address())]
            .into_iter()
            .chain(quote(&self.text, 2))
            .chain(failure)
            .collect()
    }

    fn heading(&self, contact: &Contact) -> String {
        let facts = [
            Some(self.sent_at.strftime("%Y-%m-%d %H:%M UTC").to_string()),
            (!contact.is_known()).then(|| "not a contact".into()),
            (self.topic != CHAT).then(|| format!("on the topic {:?}", self.topic)),
            self.is_sent.then(|| self.state.word().into()),
            (!self.is_sent && !self.is_seen).then(|| "new".into()),
        ];
        let (way, facts) = (if self.is_sent { "to" } else { "from" }, facts.into_iter().flatten());
        // The id is the sender's own choice, and must not pass for more of this line.
        let id: String = self.id.chars().filter(char::is_ascii_graphic).take(36).collect();
        format!("{id}  message {way} {}: {}", contact.label(), facts.collect::<Vec<_>>().join(", "))
    }
}

impl Desk<'_> {
    /// Oldest first.
    pub fn messages(&self, which: Which) -> Result<Vec<Message>> {
        let since = match which {
            Which::All => i64::MIN,
            Which::Recent => self.millis() - LISTED_FOR,
            Which::Unseen => i64::MAX,
        };
        let query = "SELECT peer_id, topic, id, is_sent, is_seen, text_enc, state_enc FROM messages
            WHERE noted_at > ? OR NOT is_seen ORDER BY place";
        let read =
            |(peer, topic, id, is_sent, is_seen, text, state): (String, _, _, _, _, _, _)| {
                let (text, sent_at) = self.store.unseal("text_enc", text)?;
                let (peer, state) =
                    (peer.parse().or(Err(Error::Damaged))?, self.store.unseal("state_enc", state)?);
                Ok(Message { id, peer, is_sent, topic, text, sent_at, state, is_seen })
            };
        let mut messages =
            self.store.rows(query, [since])?.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        messages.sort_by_key(|message| message.sent_at);
        Ok(messages)
    }

    /// Notes that `messages` have been shown, unless they have changed since.
    pub fn mark_seen(&self, messages: &[Message]) -> Result<()> {
        let statement = "UPDATE messages SET is_seen = 1 WHERE peer_id = ? AND id = ? AND is_sent = ? AND topic = ?";
        for Message { peer, id, is_sent, topic, state, .. } in
            messages.iter().filter(|it| !it.is_seen)
        {
            if !is_sent || self.state(peer, id)?.as_ref() == Some(state) {
                self.store.run(statement, (peer.to_string(), id, is_sent, topic))?;
            }
        }
        Ok(())
    }

    /// The state of a message that was sent.
    pub fn state(&self, peer: &PeerId, id: &str) -> Result<Option<State>> {
        let query = "SELECT state_enc FROM messages WHERE peer_id = ? AND id = ? AND is_sent";
        let row = self.store.row(query, (peer.to_string(), id))?;
        row.map(|(sealed,)| self.store.unseal("state_enc", sealed)).transpose()
    }

    /// Takes in the history and the contacts of the store of an earlier key. What was under way there has failed.
    pub fn inherit(&mut self, messages: Vec<Message>, contacts: Vec<Contact>) -> Result<()> {
        for contact in contacts {
            let peer = contact.peer;
            self.amend(&peer, |it| {
                *it = contact;
                // It is bound to the old key.
                it.token = None;
            })?;
        }
        for mut message in messages {
            if matches!(message.state, State::Queued | State::Stored) {
                message.state = State::Failed("your key changed before it was acknowledged".into());
            }
            self.record(&message)?;
        }
        Ok(())
    }

    /// Returns the message, unless it had come before.
    pub(super) fn keep(&mut self, peer: &PeerId, push: &Push) -> Result<Option<Message>> {
        let message = Message {
            id: push.idempotency_key.clone(),
            peer: *peer,
            is_sent: false,
            topic: push.topic.clone(),
            text: push.text.clone(),
            sent_at: push.sent_at.min(self.now),
            state: State::Delivered,
            is_seen: false,
        };
        if !self.record(&message)? {
            return Ok(None);
        }
        self.purge(peer).map(|()| Some(message))
    }

    /// Deletes what is past the limits, unless it is unseen or still on its way.
    pub(super) fn purge(&self, peer: &PeerId) -> Result<()> {
        let limits = (peer.to_string(), MOST_KEPT, MOST_BYTES_KEPT);
        // Ranking the messages takes much longer than adding them up, and is seldom needed.
        let query =
            "SELECT count(*) > ?2 OR total(length(text_enc)) > ?3 FROM messages WHERE peer_id = ?1";
        if self.store.row(query, limits.clone())? != Some((true,)) {
            return Ok(());
        }
        let statement = "DELETE FROM messages WHERE is_seen
            AND NOT (is_sent AND EXISTS (SELECT 1 FROM outbox_messages WHERE rpc_id = messages.id))
            AND place IN (SELECT place FROM
                (SELECT place, count(*) OVER newer AS number, sum(size) OVER newer AS bytes
                 FROM (SELECT place, length(text_enc) AS size FROM messages WHERE peer_id = ?1)
                 WINDOW newer AS (ORDER BY place DESC))
                WHERE number > ?2 OR bytes > ?3)";
        self.store.run(statement, limits).map(drop)
    }

    pub(super) fn record(&mut self, it: &Message) -> Result<bool> {
        let text = self.store.seal("text_enc", &(&it.text, it.sent_at));
        let state = self.store.seal("state_enc", &it.state);
        let row = (
            it.peer.to_string(),
            &it.topic,
            &it.id,
            it.is_sent,
            self.millis(),
            it.is_seen,
            text,
            state,
        );
        self.store.run("INSERT OR IGNORE INTO messages VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", row)
    }

    pub(super) fn set_state(&mut self, peer: &str, id: &str, state: &State) -> Result<()> {
        let statement = "UPDATE messages SET state_enc = ?, noted_at = ?, is_seen = 0 WHERE peer_id = ? AND id = ? AND is_sent";
        let row = (self.store.seal("state_enc", state), self.millis(), peer, id);
        self.store.run(statement, row).map(drop)
    }

    /// How many messages came from `peer` in the last `millis`, how many of theirs are unseen, and the bytes of those.
    pub(super) fn load_from(&self, peer: &PeerId, millis: i64) -> Result<(u32, u32, i64)> {
        let query = "SELECT
            (SELECT count(*) FROM messages INDEXED BY arrivals WHERE peer_id = ?2 AND NOT is_sent AND noted_at > ?1),
            count(*), coalesce(sum(length(text_enc)), 0)
            FROM messages INDEXED BY unseen WHERE peer_id = ?2 AND NOT is_sent AND NOT is_seen";
        Ok(self.store.row(query, (self.millis() - millis, peer.to_string()))?.unwrap_or_default())
    }
}
