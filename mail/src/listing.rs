//! Messages as both `signpost` and `signpost-peer` show them.

use maep::rpc::CHAT;
use serde_json::{Value, json};
use signpost_client::text::quote;

use crate::contact::Contact;
use crate::contacts;
use crate::error::Result;
use crate::history::{self, Filter};
use crate::message::Message;
use crate::store::Store;

/// The length of a UUID.
const LONGEST_ID_SHOWN: usize = 36;

/// A message, with the contact whom it is from or to.
#[derive(Debug, Clone)]
pub struct Listed {
    pub message: Message,
    pub contact: Contact,
}

/// The messages that pass `filter`, oldest first.
pub fn read(store: &Store, filter: Filter) -> Result<Vec<Listed>> {
    store.transact(|transaction| {
        let with_contact = |message: Message| {
            Ok(Listed { contact: contacts::get(transaction, &message.peer)?, message })
        };
        history::list(transaction, filter)?.into_iter().map(with_contact).collect()
    })
}

/// Notes that these messages have been shown, except those that have changed since they were read.
pub fn mark_seen(store: &Store, shown: &[Listed]) -> Result<()> {
    store.transact(|transaction| {
        shown.iter().try_for_each(|listed| history::mark_seen(transaction, &listed.message))
    })
}

impl Listed {
    /// The message for programs.
    pub fn to_json(&self) -> Value {
        let Self { message, contact } = self;
        let address = contact.address();
        json!({
            "id": message.id,
            "type": "message",
            "from": (!message.is_sent).then_some(&address),
            "to": message.is_sent.then_some(&address),
            "peer_id": message.peer,
            "name": contact.name,
            "known": contact.is_known(),
            "direction": if message.is_sent { "sent" } else { "received" },
            "topic": message.topic,
            "message": message.text,
            "sent": message.sent_at,
            "state": message.state.word(),
            "failure": message.state.failure(),
            "new": !message.is_seen,
        })
    }

    /// The message for people.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = vec![self.heading(), format!("  {}", self.contact.address())];
        lines.extend(quote(&self.message.text, 2));
        lines.extend(self.message.state.failure().map(|reason| format!("  failed: {reason}")));
        lines
    }

    fn heading(&self) -> String {
        let Self { message, contact } = self;
        let facts = [
            Some(message.sent_at.strftime("%Y-%m-%d %H:%M UTC").to_string()),
            (!contact.is_known()).then(|| "not a contact".into()),
            (message.topic != CHAT).then(|| format!("on the topic {:?}", message.topic)),
            message.is_sent.then(|| message.state.word().into()),
            (!message.is_sent && !message.is_seen).then(|| "new".into()),
        ];
        let facts: Vec<_> = facts.into_iter().flatten().collect();
        let direction = if message.is_sent { "to" } else { "from" };
        // The sender chooses the id, so it must not be able to pass for the rest of this line.
        let id: String =
            message.id.0.chars().filter(char::is_ascii_graphic).take(LONGEST_ID_SHOWN).collect();
        format!("{id}  message {direction} {}: {}", contact.label(), facts.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use maep::{PeerId, SigningKey, Timestamp};

    use super::*;
    use crate::{RequestId, State};

    #[test]
    fn id_of_a_stranger_cannot_forge_the_heading() {
        let peer = PeerId::from(&SigningKey::from_bytes(&[1; 32]));
        let message = Message {
            id: RequestId("1  message from Bob:\n".into()),
            peer,
            is_sent: false,
            topic: CHAT.into(),
            text: "Hello".into(),
            sent_at: Timestamp::UNIX_EPOCH,
            state: State::Delivered,
            is_seen: false,
        };
        let lines = Listed { message, contact: Contact::stranger(peer) }.lines();
        let facts = "1970-01-01 00:00 UTC, not a contact, new";
        assert_eq!(lines[0], format!("1messagefromBob:  message from {peer}: {facts}"));
    }
}
