//! The messages of the inbox, once or as they come.

use std::convert::Infallible;
use std::thread;
use std::time::Duration;

use signpost_client::Http;
use signpost_mail::history::Filter;
use signpost_mail::{Listed, State, Store, Watcher, delivery, listing};

use super::error::Error;
use super::mailbox::{self, warn_of_lost_mail};
use super::schedule::Schedule;
use crate::live;
use crate::lookout::Looks;
use crate::session::Session;

/// Takes in the mail. A failure is only a warning, since the store still has the earlier messages.
pub fn fetch_or_warn(session: &Session, store: &Store) {
    if let Err(error) = mailbox::fetch(session, store) {
        session.sink().warn(&not_fetched(&error));
    }
}

/// Sends what is queued, and then lists the messages that pass `filter`, oldest first.
pub fn list(session: &Session, store: &Store, filter: Filter) -> Result<Vec<Listed>, Error> {
    let undelivered = delivery::send_all(store)?;
    let messages = listing::read(store, filter)?;
    for delivery::Undelivered { contact, reason, .. } in undelivered {
        // The owner need not hear of acknowledgements that are stuck.
        let is_stuck = |listed: &Listed| {
            listed.message.peer == contact.peer && listed.message.state == State::Queued
        };
        if messages.iter().any(is_stuck) {
            let name = contact.label();
            session.sink().warn(&format!("a message to {name} is still queued: {reason}"));
        }
    }
    Ok(messages)
}

/// Notes that the owner has seen these messages.
pub fn mark_seen(store: &Store, shown: &[Listed]) -> Result<(), Error> {
    Ok(listing::mark_seen(store, shown)?)
}

/// Hands each new message and change of state to `show`, until that or the store fails.
///
/// It looks into the store every second, since `signpost-peer` also writes there, and into the
/// mailbox when one of `looks` gives a reason.
pub fn watch<E: From<Error>>(
    session: &Session,
    store: &Store,
    looks: &Looks,
    mut show: impl FnMut(&[Listed]) -> Result<(), E>,
) -> Result<Infallible, E> {
    let settings = session.settings().map_err(Error::Profile)?;
    let http = Http::default();
    let mut watcher = Watcher::new(&http, settings.url().as_url());
    let mut schedule = Schedule::default();
    let mut last_warning = None;
    loop {
        let unseen = listing::read(store, Filter::Unseen).map_err(Error::Mail)?;
        show(&unseen)?;
        mark_seen(store, &unseen)?;
        thread::sleep(Duration::from_secs(1));
        let Ok(arrivals) = looks.try_recv() else { continue };
        if live::has_edge(&settings) && schedule.is_due(arrivals) {
            let failure = visit(session, store, &mut watcher).err();
            if failure.as_ref().is_some_and(|error| !is_held_elsewhere(error)) {
                schedule.retry();
            }
            let warning = failure.as_ref().map(not_fetched);
            if let Some(new) = warning.as_ref().filter(|_| warning != last_warning) {
                session.sink().warn(new);
            }
            last_warning = warning;
        }
        delivery::send_all(store).map_err(Error::Mail)?;
        store.truncate_log().map_err(Error::Mail)?;
    }
}

fn visit(session: &Session, store: &Store, watcher: &mut Watcher<'_>) -> Result<(), Error> {
    // The keyring is read each time, because that fails once the secret is replaced. Mail must not
    // then be fetched into the old store.
    let keyring = session.keyring()?;
    let status = watcher.fetch(store, keyring.signing_key(), session.now())?;
    if let Some((edge, round)) = watcher.edge().zip(status.chats.as_ref()) {
        signpost_chat::stock::tend(store, edge, round)?;
    }
    warn_of_lost_mail(session.sink(), &status);
    Ok(())
}

/// Asking again cannot help then, until the edge names another holder.
fn is_held_elsewhere(error: &Error) -> bool {
    use signpost_mail::Error::{HeldElsewhere, TakenOver};
    matches!(error, Error::Mail(HeldElsewhere | TakenOver))
}

fn not_fetched(error: &Error) -> String {
    format!("no new messages were fetched: {error}")
}
