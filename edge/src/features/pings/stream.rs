//! The owner's event stream. Entries are numbered, and kept as long as their ping, so a stream that
//! breaks off can be resumed.

use std::fmt::Write as _;
use std::ops::Deref;
use std::pin::pin;

use futures_util::future::select;
use futures_util::{Stream, StreamExt, stream};
use http::StatusCode;
use http::header::{CACHE_CONTROL, CONTENT_TYPE};
use pingpong::{Envelope, Event, Route, Status};
use serde_json::Value;

use super::access;
use super::own_server::OwnServer;
use super::store::{self, Store};
use crate::clock::SECOND;
use crate::edge::Edge;
use crate::jobs;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, header, parameter};

/// A quiet stream sends a comment this often, so that no proxy closes it.
const HEARTBEAT: i64 = 15 * SECOND;
const PER_CHUNK: usize = 20;
const OPENING: &str = "retry: 1000\n\n";

/// The state of one stream. Among a response's extensions, it says that the body is [`events`].
#[derive(Clone, Copy)]
pub(crate) struct Subscription {
    /// The id of the last entry that the client has.
    after: u32,
    /// When its session ends.
    until: i64,
    /// When the last entry went out.
    busy_at: i64,
}

/// An entry's id, the name of its event, and its JSON.
type Entry = (u32, String, String);

/// The head of the answer that starts a stream.
pub(super) fn subscribe(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    request: &Request,
) -> Result<Response, Refusal> {
    let until = access::check_may_read(edge, own, Route::Events, request)?;
    let named =
        header(request, "last-event-id").map(String::from).or_else(|| parameter(request, "after"));
    let last = edge.read(store::last_event)?;
    // An id that was never given out is from a database that was lost, so the client starts over.
    let after = store::parse_cursor(named.as_deref())?.filter(|after| *after <= last).unwrap_or(0);
    let mut response = reply::uncached(StatusCode::OK, String::new());
    reply::set_header(&mut response, CONTENT_TYPE, "text/event-stream");
    reply::set_header(&mut response, CACHE_CONTROL, "no-store, no-transform");
    response.extensions_mut().insert(Subscription { after, until, busy_at: edge.now().millis() });
    Ok(response)
}

/// The body of an event stream. After an error it just ends, and the client comes back.
pub(crate) fn events<P: Platform>(
    edge: impl Deref<Target = Edge<P>>,
    subscription: Subscription,
) -> impl Stream<Item = String> {
    let chunks = stream::unfold((edge, subscription), |(edge, mut subscription)| async move {
        let text = next_chunk(&edge, &mut subscription).await.ok()??;
        Some((text, (edge, subscription)))
    });
    stream::iter([OPENING.into()]).chain(chunks)
}

/// Waits for the next text to send. `None` ends the stream.
async fn next_chunk<P: Platform>(
    edge: &Edge<P>,
    subscription: &mut Subscription,
) -> Result<Option<String>, Refusal> {
    let heartbeat_at = edge.now().millis() + HEARTBEAT;
    loop {
        // It listens before it reads, so that no change falls between the two.
        let changed = edge.changed.listen();
        let now = edge.now().millis();
        if now >= subscription.until {
            return Ok(None);
        }
        let query = "SELECT id, name, data FROM events WHERE id > ? ORDER BY id LIMIT ?";
        let entries: Vec<Entry> =
            edge.read(|sql| sql.rows(query, &[&subscription.after, &PER_CHUNK]))?;
        if let Some((last, ..)) = entries.last() {
            subscription.after = *last;
            subscription.busy_at = now;
            return present(edge, &entries).await.map(Some);
        }
        if let Some(rest) = P::STREAM_REST.filter(|rest| now >= subscription.busy_at + rest) {
            subscription.until = now;
            return Ok(Some(format!("retry: {rest}\n\n")));
        }
        if now >= heartbeat_at {
            return Ok(Some(":\n\n".into()));
        }
        select(changed, pin!(edge.platform.sleep(heartbeat_at - now))).await;
    }
}

/// The text of `entries`. The senders of the pings among them get a receipt.
async fn present(edge: &Edge<impl Platform>, entries: &[Entry]) -> Result<String, Refusal> {
    let own = OwnServer::current(edge).await?;
    let mut text = String::new();
    for (id, name, data) in entries {
        let _ = write!(text, "event: {name}\nid: {id}\ndata: {data}\n\n");
        let data: Value = serde_json::from_str(data).map_err(Refusal::internal)?;
        if name == "message.created"
            && data["direction"] == "received"
            && let Some(ping_id) = data["messageId"].as_str()
        {
            store::change(edge, |store| queue_receipt(store, &own, ping_id))?;
        }
    }
    jobs::arm(edge).await?;
    Ok(text)
}

/// Tells the sender of the ping `id` that it has gone out on the owner's stream.
fn queue_receipt(store: &Store<'_>, own: &OwnServer, id: &str) -> Result<(), Refusal> {
    let ping = store.load(id)?;
    let event = Event::receipt(Status::Presented, [id, &own.did, &ping.from])?;
    store.send(ping, &Envelope::new(&event, &own.address))
}
