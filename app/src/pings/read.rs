//! The pings of the inbox, once or as things happen to them.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::thread;
use std::time::Duration;

use jiff::SignedDuration;
use pingpong::{Direction, Kind, Ping, Route, Status};
use serde_json::json;
use signpost_client::pings::{Cursor, Event, Listing, now};
use vault::ids::stands_for;

use super::error::Error;
use super::{archive, client};
use crate::lookout::Looks;
use crate::parallel;
use crate::session::Session;

/// For how long a ping that has ended is still recent.
const RECENT_FOR: SignedDuration = SignedDuration::from_hours(7 * 24);
/// The bounds on the wait before a stream that has ended is opened again.
const SHORTEST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_mins(1);

/// The pings at the edge, and those that only the repository still has. Newest first.
pub fn all(session: &Session) -> Result<Listing, Error> {
    let mut listing = client::open(session)?.list()?;
    for pulled in archive::read(session.vault())? {
        if listing.messages.iter().all(|ping| ping.message_id != pulled.message_id) {
            listing.messages.push(pulled);
        }
    }
    listing.messages.sort_by_key(|ping| Reverse(ping.created_at.min(ping.updated_at)));
    Ok(listing)
}

/// Those of [`all`] pings that are open, or ended in the last week.
pub fn recent(session: &Session) -> Result<Listing, Error> {
    let mut listing = all(session)?;
    let now = now();
    listing
        .messages
        .retain(|ping| ping.state.is_open() || now.duration_since(ping.updated_at) < RECENT_FOR);
    Ok(listing)
}

/// The ping that has this `id`, or the only one whose id starts with it.
pub fn find(session: &Session, id: &str) -> Result<Ping, Error> {
    let mut pings = all(session)?.messages;
    if pings.iter().any(|ping| ping.message_id == id) {
        pings.retain(|ping| ping.message_id == id);
    } else {
        pings.retain(|ping| stands_for(id, &ping.message_id.to_lowercase()));
    }
    if pings.len() > 1 {
        return Err(Error::AmbiguousPing(id.into()));
    }
    pings.pop().ok_or_else(|| Error::UnknownPing(id.into()))
}

/// Sorts `pings`, which are newest first, into threads. The thread with the newest ping comes
/// first, and within a thread the oldest ping.
pub fn threaded(pings: &[Ping]) -> Vec<&Ping> {
    let mut newest_of_thread = HashMap::new();
    let mut ranked = Vec::with_capacity(pings.len());
    for (index, ping) in pings.iter().enumerate() {
        // The peer is part of the key, so that someone else cannot join a thread by naming it.
        let thread = *newest_of_thread.entry((ping.peer(), &ping.thread_id)).or_insert(index);
        ranked.push(((thread, Reverse(index)), ping));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, ping)| ping).collect()
}

/// Whether it is the owner's turn to answer `ping`.
pub fn awaits_answer(ping: &Ping) -> bool {
    ping.direction == Direction::Received && ping.state.is_open()
}

/// Tells the senders of those `shown` pings that await an answer that the owner has read them.
pub fn send_read_receipts(session: &Session, shown: &[Ping]) -> Result<(), Error> {
    let client = client::open(session)?;
    let unread = shown.iter().filter(|ping| awaits_answer(ping) && !ping.has(Status::Read));
    let send =
        |ping: &Ping| client.post(Route::Act(&ping.message_id, Kind::Status), &json!({}), None);
    for outcome in parallel::map(unread.collect(), send)? {
        outcome?;
    }
    Ok(())
}

/// Hands every event after `last_event_id` to `show`, until that fails. A stream that breaks off is
/// opened again. One that the edge has closed for being quiet waits until `looks` show an event.
pub fn watch<E: From<Error>>(
    session: &Session,
    last_event_id: u32,
    looks: &Looks,
    mut show: impl FnMut(&Event) -> Result<(), E>,
) -> Result<Infallible, E> {
    let client = client::open(session)?;
    let mut cursor = Cursor { last_event_id, retry: SHORTEST_WAIT };
    let mut is_unreachable = false;
    let mut announced = None;
    loop {
        let take = |event| show(&event).map_or_else(ControlFlow::Break, ControlFlow::Continue);
        let outcome = client.listen(&mut cursor, take);
        // The stream has shown whatever these looks saw.
        looks.try_iter().for_each(drop);
        match outcome {
            Ok(ControlFlow::Break(error)) => return Err(error),
            Ok(ControlFlow::Continue(())) if cursor.retry > SHORTEST_WAIT => {
                is_unreachable = false;
                announced = wait_for_event(looks, [Some(cursor.last_event_id), announced]);
                continue;
            }
            Ok(ControlFlow::Continue(())) => is_unreachable = false,
            Err(_) if is_unreachable => cursor.retry *= 2,
            Err(error) => {
                session.sink().warn(&format!("{error}; trying again"));
                cursor.retry = SHORTEST_WAIT;
                is_unreachable = true;
            }
        }
        cursor.retry = cursor.retry.clamp(SHORTEST_WAIT, LONGEST_WAIT);
        thread::sleep(cursor.retry);
    }
}

/// Waits for a look whose last event is none of the `known` ones, and returns its id. The edge may
/// announce an id that its stream never reaches, after it has lost its database.
fn wait_for_event(looks: &Looks, known: [Option<u32>; 2]) -> Option<u32> {
    let mut announced = looks.iter().map(|arrivals| arrivals.map(|arrivals| arrivals.last_event));
    announced.find(|id| id.is_none() || !known.contains(id)).flatten()
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use hosting::manage::Arrivals;

    use super::wait_for_event;

    #[test]
    fn a_quiet_stream_stays_closed_until_there_is_an_event_or_the_edge_does_not_say() {
        let (lookout, looks) = mpsc::channel();
        for last_event in [Some(7), Some(7), Some(8), Some(8), None, Some(9)] {
            let arrivals =
                last_event.map(|last_event| Arrivals { last_event, ..Arrivals::default() });
            lookout.send(arrivals).unwrap();
        }
        assert_eq!(wait_for_event(&looks, [Some(7), None]), Some(8));
        assert_eq!(wait_for_event(&looks, [Some(7), Some(8)]), None);
        assert_eq!(wait_for_event(&looks, [Some(8), None]), Some(9));
    }
}
