//! Finds the chat that the owner means, and brings it up to date.

use signpost_chat::{Chat, Device, Number, sync};

use super::error::Error;
use crate::messages;
use crate::session::Session;

/// The chat called `name`. If the device cannot take part in such a one, the mailbox may have the
/// invitation that changes that.
pub(super) fn find(session: &Session, device: Device<'_>, name: &str) -> Result<Chat, Error> {
    if let Some(chat) = device.chat_called(name)?.filter(Chat::is_active) {
        return Ok(chat);
    }
    with_mailbox(session, device)?;
    Ok(device.chat_called(name)?.ok_or_else(|| signpost_chat::Error::UnknownChat(name.into()))?)
}

/// Fetches the invitations, and brings every chat up to date. A mishap is only a warning.
pub(super) fn with_mailbox(session: &Session, device: Device<'_>) -> Result<(), Error> {
    messages::read::fetch_or_warn(session, device.store);
    warn(session, &sync::update_all(device)?);
    Ok(())
}

/// Sends what is queued in a chat, and the invitations that follow from it. Fails unless the home
/// edge has it all, and the device still takes part.
pub(super) fn flush(session: &Session, device: Device<'_>, number: Number) -> Result<(), Error> {
    finish(session, device, number, sync::exchange(device, number))
}

/// The rest of [`flush`], after an exchange with the home edge that had this `outcome`.
pub(super) fn finish(
    session: &Session,
    device: Device<'_>,
    number: Number,
    mut outcome: Result<Chat, signpost_chat::Error>,
) -> Result<(), Error> {
    if !outcome.as_ref().is_ok_and(Chat::is_active) && takes_invitation(session, device, number)? {
        outcome = sync::exchange(device, number);
    }
    let chat = outcome?;
    if chat.has_invitations_to_deliver() {
        warn(session, &sync::deliver_invitations(device, number)?);
    }
    Ok(chat.require_active(device.store.site())?)
}

/// Whether the mailbox has an invitation with which a chat goes on after a mishap.
fn takes_invitation(session: &Session, device: Device<'_>, number: Number) -> Result<bool, Error> {
    // The mishap itself is what the owner has to hear of, so a mailbox that fails too stays silent.
    if messages::mailbox::fetch(session, device.store).is_err() {
        return Ok(false);
    }
    let settled = signpost_chat::invitations::settle(device)?;
    warn(session, &settled.troubles);
    Ok(settled.joined.contains(&number))
}

pub(super) fn warn(session: &Session, troubles: &[signpost_chat::Error]) {
    for trouble in troubles {
        session.sink().warn(&trouble.to_string());
    }
}
