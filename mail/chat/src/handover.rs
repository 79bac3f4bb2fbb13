//! What a new store takes over of the chats when the owner's key is replaced.
//!
//! A leaf is bound to the old key, so the keys are of no use. The names and the messages stay, and an
//! invitation for the new key goes on from there.

use signpost_mail::Store;

use crate::chat::Chat;
use crate::device::{Device, in_parallel};
use crate::error::Result;
use crate::events::{self, Row};
use crate::standing::Standing;
use crate::{actions, records, sync};

pub struct Handover {
    chats: Vec<Chat>,
    events: Vec<Row>,
    old_owner: maep::PeerId,
}

impl Handover {
    pub fn read(old: &Store) -> Result<Self> {
        old.try_transact(|transaction| {
            let chats = records::all(transaction)?;
            Ok(Self { chats, events: events::all(transaction)?, old_owner: old.peer() })
        })
    }

    /// The names of the chats to which the owner has to be added again.
    pub fn interrupted(&self) -> Vec<String> {
        let interrupted = self.chats.iter().filter(|chat| chat.standing.is_member());
        interrupted.map(|chat| chat.name.clone()).collect()
    }

    /// Writes it all into the `new` store.
    pub fn write(self, new: &Store) -> Result<()> {
        new.try_transact(|transaction| {
            self.events.iter().try_for_each(|row| events::insert(transaction, row))?;
            for mut chat in self.chats {
                chat.welcomes.clear();
                chat.former_keys.push(self.old_owner);
                let others = chat.members.iter().filter(|member| member.peer != self.old_owner);
                chat.members = others.cloned().collect();
                if chat.standing.is_member() {
                    records::stop(transaction, &mut chat, Standing::KeyChanged)?;
                } else if chat.standing != Standing::Removed {
                    chat.standing = Standing::Left;
                }
                records::save(transaction, &chat)?;
            }
            Ok(())
        })
    }
}

/// Has the old key leave every chat, since others may have it now, and deletes the chats from its
/// store. Returns whether all their home edges were told.
pub fn leave_all(old: Device<'_>) -> Result<bool> {
    let leave = |chat: &Chat| {
        let told = actions::leave(old, chat.number).and_then(|()| sync::exchange(old, chat.number));
        actions::forget(old, chat.number).and(told)
    };
    Ok(in_parallel(&old.chats()?, leave).iter().all(Result::is_ok))
}
