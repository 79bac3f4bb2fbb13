//! Chats and what has happened in them, once or as it comes.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::thread;
use std::time::{Duration, Instant};

use signpost_chat::listing::{self, Filter, ListedChat, ListedEvent, ListedInvitation};
use signpost_chat::{Device, Internet, Number, invitations, sync};
use signpost_mail::Store;

use super::catch_up;
use super::error::Error;
use super::schedule::Schedule;
use crate::messages;
use crate::session::Session;

/// How often a device that watches looks into its own store.
const BETWEEN_LOOKS: Duration = Duration::from_secs(2);

/// What the chats have for the inbox.
#[derive(Debug, Default)]
pub struct News {
    /// Those of strangers, which wait for an answer.
    pub invitations: Vec<ListedInvitation>,
    /// Messages, and what happened between them.
    pub events: Vec<ListedEvent>,
}

/// Brings every chat up to date, and lists them.
pub fn list(session: &Session) -> Result<Vec<ListedChat>, Error> {
    let store = &messages::open(session)?;
    let device = Device { store, network: &Internet::of(store) };
    catch_up::with_mailbox(session, device)?;
    device.chats()?.iter().map(|chat| Ok(listing::chat(store, chat.number)?)).collect()
}

/// Brings the chat `name` up to date, and hands all that the device has of it to `show`. Once that
/// has succeeded, it counts as seen.
pub fn show<E: From<Error>>(
    session: &Session,
    name: &str,
    show: impl FnOnce(&ListedChat, &[ListedEvent]) -> Result<(), E>,
) -> Result<(), E> {
    let store = &messages::open(session).map_err(Error::from)?;
    let (chat, events) = history(session, store, name)?;
    show(&chat, &events)?;
    Ok(mark_seen(store, &events)?)
}

fn history(
    session: &Session,
    store: &Store,
    name: &str,
) -> Result<(ListedChat, Vec<ListedEvent>), Error> {
    let device = Device { store, network: &Internet::of(store) };
    let chat = catch_up::find(session, device, name)?;
    if chat.is_active() {
        match catch_up::flush(session, device, chat.number) {
            // The last event says so.
            Ok(()) | Err(Error::Chat(signpost_chat::Error::Stopped(_))) => {}
            Err(error) => session.sink().warn(&error.to_string()),
        }
        sync::prove_members(device, chat.number)?;
    }
    Ok((listing::chat(store, chat.number)?, listing::events(store, Filter::Of(chat.number))?))
}

/// Takes the invitations that the store has, and brings every chat up to date. It lists the events
/// that have not been shown, or with `all` every one.
pub(crate) fn news(session: &Session, store: &Store, all: bool) -> Result<News, Error> {
    let device = Device { store, network: &Internet::of(store) };
    catch_up::warn(session, &sync::update_all(device)?);
    stored_news(store, if all { Filter::All } else { Filter::Unseen })
}

/// Notes that the owner has seen these events.
pub(crate) fn mark_seen(store: &Store, shown: &[ListedEvent]) -> Result<(), Error> {
    Ok(listing::mark_seen(store, shown)?)
}

/// Hands each new event and invitation to `show`, until that or the store fails. The invitations
/// that are `shown` already are left out.
///
/// The one who watches the mailbox puts invitations into the store. Without a chat, this makes no request.
pub fn watch<E: From<Error>>(
    session: &Session,
    store: &Store,
    shown: &[ListedInvitation],
    mut show: impl FnMut(&News) -> Result<(), E>,
) -> Result<Infallible, E> {
    let mut shown: HashSet<_> = shown.iter().map(|invitation| invitation.id.clone()).collect();
    let mut watch = Watch::default();
    let start = Instant::now();
    loop {
        watch.call_those_due(session, store, start.elapsed())?;
        let mut news = stored_news(store, Filter::Unseen)?;
        news.invitations.retain(|invitation| shown.insert(invitation.id.clone()));
        show(&news)?;
        mark_seen(store, &news.events)?;
        thread::sleep(BETWEEN_LOOKS);
    }
}

fn stored_news(store: &Store, filter: Filter) -> Result<News, Error> {
    Ok(News { invitations: listing::invitations(store)?, events: listing::events(store, filter)? })
}

#[derive(Default)]
struct Watch {
    schedules: HashMap<Number, Schedule>,
    /// The place of the last invitation that was acted on.
    last_invitation: Option<i64>,
    /// A mishap is told once, and not at every call.
    warnings: HashSet<String>,
}

impl Watch {
    fn call_those_due(
        &mut self,
        session: &Session,
        store: &Store,
        now: Duration,
    ) -> Result<(), Error> {
        let device = Device { store, network: &Internet::of(store) };
        let mut chats = device.chats()?;
        let newest = invitations::newest_unsettled(store)?;
        if newest <= self.last_invitation {
            chats.retain(|chat| {
                let new = Schedule::new(chat.events, now);
                self.schedules.entry(chat.number).or_insert(new).is_due(chat.events, now)
            });
            if chats.is_empty() {
                return Ok(());
            }
        }
        self.last_invitation = newest.max(self.last_invitation);
        // This fails once the secret is replaced. The old key must then sign nothing more.
        session.keyring().map_err(messages::Error::from)?;
        let due: Vec<_> = chats.iter().map(|chat| chat.number).collect();
        for trouble in sync::update_chats(device, due)?.iter().map(ToString::to_string) {
            if self.warnings.insert(trouble.clone()) {
                session.sink().warn(&trouble);
            }
        }
        Ok(())
    }
}
