//! Sends a message to a chat.

use signpost_chat::{Chat, Device, Internet, actions, sync};

use super::catch_up;
use super::error::Error;
use crate::messages;
use crate::session::Session;

/// Queues `text` in the chat `name`, and hands it to the home edge, which has it unless the chat
/// that this returns still has something queued.
pub fn send(session: &Session, name: &str, text: &str) -> Result<Chat, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    let number = catch_up::find(session, device, name)?.number;
    let outcome = sync::exchange_from(device, actions::write(device, number, text)?);
    match catch_up::finish(session, device, number, outcome) {
        Err(Error::Chat(gone @ signpost_chat::Error::HomeGone { .. })) => {
            session.sink().warn(&format!("it is not sent yet: {gone}"))
        }
        outcome => outcome?,
    }
    Ok(device.chat(number)?)
}
