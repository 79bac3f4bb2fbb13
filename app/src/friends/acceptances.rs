//! Completing the connections that the owner asked for, with the packages that their edge has kept.

use hosting::contacts::Messages;
use signpost_generator::Error;
use vault::contacts;

use crate::live;
use crate::session::Session;

/// Stores the packages of those who have accepted. Returns their names.
pub(crate) fn store(session: &Session, messages: &Messages) -> Result<Vec<String>, Error> {
    let complete =
        |warnings: &mut _| contacts::complete(session.vault(), &messages.accepted, warnings);
    session.sink().warnings_of(complete)
}

/// Does what [`store`] does, and tells the owner who has accepted.
pub(crate) fn store_and_announce(session: &Session, messages: &Messages) -> Result<(), Error> {
    for name in store(session, messages)? {
        session.sink().note(&format!(
            "{name} has accepted your request. Commit content/ to keep the connection."
        ));
    }
    Ok(())
}

/// Asks the edge who has accepted, if any request is unanswered. A failure there is only a warning.
pub(crate) fn catch_up(session: &Session) -> Result<(), Error> {
    let settings = session.settings()?;
    let keyring = session.keyring()?;
    if keyring.contacts().all(|(_, contact)| contact.unanswered_requests().next().is_none()) {
        return Ok(());
    }
    let asked: Result<(), live::Error> = live::with_edge(session, &settings, |edge| {
        Ok(store_and_announce(session, &edge.messages()?)?)
    });
    if let Err(error) = asked {
        session.sink().warn(&format!("cannot ask your edge who has accepted: {error}"));
    }
    Ok(())
}
