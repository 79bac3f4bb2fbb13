//! What a new store takes over from the old one when the owner's key is replaced.

use crate::contact::Contact;
use crate::error::Result;
use crate::history::{self, Filter};
use crate::ids::DeviceId;
use crate::message::{Message, State};
use crate::store::Store;
use crate::{contacts, device};

/// All that still means something under a new key. Sessions and prekeys do not.
pub struct Handover {
    messages: Vec<Message>,
    contacts: Vec<Contact>,
    /// The device keeps its id, so that the mailbox stays where it is.
    device: DeviceId,
}

impl Handover {
    pub fn read(old: &Store) -> Result<Self> {
        old.transact(|transaction| {
            Ok(Self {
                messages: history::list(transaction, Filter::All)?,
                contacts: contacts::all(transaction)?,
                device: device::id(transaction)?,
            })
        })
    }

    /// What to call those whose cards the owner has imported. They need a new card.
    pub fn card_holders(&self) -> Vec<String> {
        self.contacts.iter().filter(|contact| contact.card.is_some()).map(Contact::label).collect()
    }

    /// Writes it all into the `new` store. A message that was still on its way has failed.
    pub fn write(self, new: &Store) -> Result<()> {
        new.transact(|transaction| {
            device::set_id(transaction, &self.device)?;
            for old in self.contacts {
                let peer = old.peer;
                // A relay's token is bound to the old key.
                contacts::update(transaction, &peer, |contact| {
                    *contact = Contact { token: None, ..old }
                })?;
            }
            for mut message in self.messages {
                if matches!(message.state, State::Queued | State::Stored) {
                    let reason = "your key changed before it was acknowledged";
                    message.state = State::Failed(reason.into());
                }
                history::insert(transaction, &message)?;
            }
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Device;
    use crate::{RelayToken, outbox};

    #[test]
    fn new_key_keeps_the_device_and_loses_tokens_and_messages_on_their_way() {
        let [old, bob] = Device::pair(0);
        let [new, _] = Device::pair(1);
        let token = Some(RelayToken { secret: "paid".into(), quota: None });
        old.transact(|transaction| {
            contacts::update(transaction, &bob.peer(), |bob| bob.token.clone_from(&token))
        });
        let id =
            old.transact(|transaction| outbox::queue_message(transaction, &bob.peer(), "Hello"));

        Handover::read(&old.store).unwrap().write(&new.store).unwrap();
        assert_eq!(new.transact(device::id), old.transact(device::id));
        assert_eq!(new.transact(|transaction| contacts::get(transaction, &bob.peer())).token, None);
        let state = new.transact(|transaction| history::state(transaction, &bob.peer(), &id));
        assert!(matches!(state, Some(State::Failed(_))));
    }
}
