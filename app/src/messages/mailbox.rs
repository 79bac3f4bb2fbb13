//! Looks after the owner's mailbox at the edge.

use maep::PeerId;
use signpost_chat::stock;
use signpost_client::Channel;
use signpost_mail::{Store, delivery, mailbox, rotation};

use super::error::Error;
use super::store::{open, open_if_kept};
use crate::live;
use crate::session::Session;
use crate::sink::Sink;
use crate::wording::count;

/// A mailbox that this device holds and has just emptied.
#[derive(Debug)]
pub struct Status {
    /// The owner's peer id.
    pub peer: PeerId,
    /// How many one-time prekeys the edge has. `None` if the profile has no edge.
    pub one_time_prekeys: Option<usize>,
}

/// Fetches the mail and sends what is queued. Fails unless this device holds the mailbox.
pub fn status(session: &Session) -> Result<Status, Error> {
    synchronise(session, &open(session)?)
}

/// Has new mail come to this device, and then does what [`status`] does.
pub fn take_over(session: &Session) -> Result<Status, Error> {
    let store = open(session)?;
    let settings = session.settings()?;
    if !live::has_edge(&settings) {
        return Err(Error::NoEdge);
    }
    live::with_edge(session, &settings, |edge| {
        mailbox::take_over(&store, edge).map_err(Error::Mail)
    })?;
    synchronise(session, &store)
}

/// Destroys the owner's prekeys and ends all sessions, and then does what [`status`] does.
pub fn revoke(session: &Session) -> Result<Status, Error> {
    let store = open(session)?;
    stock::revoke(&store)?;
    let told = count(store.transact(rotation::revoke)?, "contact");
    session.sink().note(&format!("Your prekeys are revoked. That goes out to {told}."));
    synchronise(session, &store)
}

/// Publishes prekeys and who may write, if this device holds the mailbox or none does. A failure is
/// only a warning.
pub fn restock(session: &Session) {
    if let Err(error) = try_restock(session) {
        session.sink().warn(&format!("the mailbox was not brought up to date: {error}"));
    }
}

/// Takes in the mail. Returns how many one-time prekeys the edge has, or `None` if there is no edge.
pub fn fetch(session: &Session, store: &Store) -> Result<Option<usize>, Error> {
    let settings = session.settings()?;
    if !live::has_edge(&settings) {
        return Ok(None);
    }
    let status = live::with_edge(session, &settings, |edge| take_in(store, edge))?;
    warn_of_lost_mail(session.sink(), &status);
    Ok(Some(status.one_time_prekeys))
}

/// Stores the letters and the invitations that `edge` has, and stocks it with all keys that it lacks.
fn take_in(store: &Store, edge: &Channel<'_>) -> Result<mailbox::Status, Error> {
    let status = mailbox::fetch(store, edge)?;
    if let Some(round) = &status.chats {
        stock::tend(store, edge, round)?;
    }
    Ok(status)
}

/// Takes in the mail, and sends its acknowledgements and all else that is queued.
pub fn fetch_and_deliver(session: &Session) -> Result<(), Error> {
    let store = open(session)?;
    fetch(session, &store)?;
    delivery::send_all(&store)?;
    Ok(())
}

pub(super) fn warn_of_lost_mail(sink: &dyn Sink, status: &mailbox::Status) {
    if status.unreadable > 0 {
        sink.warn(&format!(
            "{} came for another device or an earlier key\n  ╰─ Their senders' Signpost sends them again if it can.",
            count(status.unreadable, "message")
        ));
    }
    if status.has_copy {
        sink.warn(
            "a copy of this device's SIGNPOST_HOME has fetched mail, which will not come here\n  \
             ╰─ Run `signpost mailbox take-over` on the one device that should get your mail.",
        );
    }
}

fn try_restock(session: &Session) -> Result<(), Error> {
    let settings = session.settings()?;
    if !live::has_edge(&settings) {
        return Ok(());
    }
    let Some(store) = open_if_kept(session)? else { return Ok(()) };
    live::with_edge(session, &settings, |edge| match mailbox::restock(&store, edge) {
        Ok(Some(round)) => Ok(stock::tend(&store, edge, &round)?),
        Ok(None) | Err(signpost_mail::Error::HeldElsewhere) => Ok(()),
        Err(error) => Err(error.into()),
    })
}

fn synchronise(session: &Session, store: &Store) -> Result<Status, Error> {
    // What is queued goes out even if the owner's own edge is down.
    let fetched = fetch(session, store);
    for undelivered in delivery::send_all(store)? {
        let name = undelivered.contact.label();
        session.sink().warn(&format!("mail for {name} is still queued: {}", undelivered.reason));
    }
    let one_time_prekeys = fetched.map_err(|error| Error::NotUpToDate(error.into()))?;
    Ok(Status { peer: store.peer(), one_time_prekeys })
}
