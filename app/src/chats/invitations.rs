//! Accepting or declining a stranger's invitation to a chat.

use signpost_chat::listing::{self, ListedChat};
use signpost_chat::{Device, Internet, invitations, sync};
use signpost_mail::Store;
use vault::ids::stands_for;

use super::catch_up;
use super::error::Error;
use crate::messages;
use crate::session::Session;

/// Joins the chat of the invitation whose id starts with `id`. It is `None` if there is no such one.
pub fn accept(session: &Session, id: &str) -> Result<Option<ListedChat>, Error> {
    let Some((store, id)) = find(session, id)? else { return Ok(None) };
    let device = Device { store: &store, network: &Internet::of(&store) };
    let number = invitations::accept(device, &id)?;
    catch_up::warn(session, &sync::update_chat(device, number));
    Ok(Some(listing::chat(&store, number)?))
}

/// Deletes the invitation whose id starts with `id`. Returns the whole id, if there is such a one.
pub fn decline(session: &Session, id: &str) -> Result<Option<String>, Error> {
    let Some((store, id)) = find(session, id)? else { return Ok(None) };
    invitations::decline(&store, &id)?;
    Ok(Some(id))
}

fn find(session: &Session, id: &str) -> Result<Option<(Store, String)>, Error> {
    let Some(store) = messages::open_if_kept(session)? else { return Ok(None) };
    let mut fitting = listing::invitations(&store)?;
    fitting.retain(|invitation| stands_for(id, &invitation.id));
    if fitting.len() > 1 {
        return Err(Error::AmbiguousInvitation(id.into()));
    }
    Ok(fitting.pop().map(|invitation| (store, invitation.id)))
}
