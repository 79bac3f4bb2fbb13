//! What the owner's client does: send, add to, answer and cancel pings, and read them.

use hosting::contacts::{digest, short_id};
use http::StatusCode;
use pingpong::{Code, Direction, Envelope, Event, Kind, Ping, Proof, Route};
use serde_json::json;

use super::own_server::OwnServer;
use super::store::{self, Store};
use super::{access, outbox, retention};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::features::senders;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, header, parameter};

/// Stores what the owner did, and then tries at once to deliver it.
pub(super) async fn act(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    route: Route<'_>,
    request: &Request,
) -> Result<Response, Refusal> {
    let proof = access::check_signed(edge, own, route, request)?;
    let key = header(request, pingpong::header::IDEMPOTENCY_KEY);
    let event = store::change(edge, |store| {
        if let Some(key) = key {
            check_idempotency(store, key, &proof)?;
        }
        // With a key, a repeated request is the same event, and so counts once.
        let event_id = short_id(key.unwrap_or(&proof.nonce));
        match route {
            Route::Act(id, kind) => add_to(store, own, store.load(id)?, kind, event_id, &proof),
            _ => start(store, own, event_id, &proof),
        }
    })?;
    outbox::deliver(edge, own, &event.message_id).await?;
    report(edge, own, &event)
}

/// Starts a ping. One that is known already is checked against its first version, and not sent again.
fn start(
    store: &Store<'_>,
    own: &OwnServer,
    event_id: String,
    proof: &Proof,
) -> Result<Event, Refusal> {
    let mut event = Event::of_request(Kind::Ping, event_id, proof, [""; 3])?;
    event.id.clone_from(&event.message_id);
    if !own.is_owner(&event.from) {
        return Err(Code::Forbidden.because("`from` is not the signer").into());
    }
    let to = senders::identify(store.sql, &event.to)?.did.filter(|to| !own.is_owner(to));
    let to = to.ok_or_else(|| {
        Code::InvalidRequest
            .because("`to` has to be someone else's did:web, or the did:key of a known profile")
    })?;
    let envelope = Envelope::new(&event, &own.address);
    if let Some(mut known) = store.find(&event.message_id)? {
        known.apply(&envelope, store.now)?;
        return Ok(event);
    }
    let (ping, notices) = Ping::new(&envelope, Direction::Sent, [own.did.clone(), to], store.now)?;
    store.insert(&ping, false, &notices)?;
    store.enqueue(&envelope)?;
    Ok(event)
}

fn add_to(
    store: &Store<'_>,
    own: &OwnServer,
    ping: Ping,
    kind: Kind,
    event_id: String,
    proof: &Proof,
) -> Result<Event, Refusal> {
    if kind.is_senders() != (ping.direction == Direction::Sent) {
        let reason = "only its sender supplements or cancels a message, \
            and only its recipient responds or reads";
        return Err(Code::Forbidden.because(reason).into());
    }
    let event =
        Event::of_request(kind, event_id, proof, [&ping.message_id, &own.did, ping.peer()])?;
    store.send(ping, &Envelope::new(&event, &own.address))?;
    Ok(event)
}

/// Refuses a key that was used for another request in the last day.
fn check_idempotency(store: &Store<'_>, key: &str, proof: &Proof) -> Result<(), Refusal> {
    let sql = store.sql;
    let now = store.now.as_millisecond();
    let key = digest(key);
    let request = digest(&format!("{} {}", proof.target, proof.digest));
    sql.run("DELETE FROM idempotency WHERE expires < ?", &[&now])?;
    sql.run("INSERT OR IGNORE INTO idempotency VALUES (?, ?, ?)", &[&key, &request, &(now + DAY)])?;
    if !sql.exists("SELECT 1 FROM idempotency WHERE id = ? AND request = ?", &[&key, &request])? {
        let reason = "this idempotency key was used for another request";
        return Err(Code::Conflict.because(reason).into());
    }
    Ok(())
}

/// Tells the client how far `event` has come.
fn report(edge: &Edge<impl Platform>, own: &OwnServer, event: &Event) -> Result<Response, Refusal> {
    let id = &event.message_id;
    let (ping, is_queued) =
        store::change(edge, |store| Ok((store.load(id)?, store.is_queued(event)?)))?;
    if event.kind == Kind::Supplement
        && let Some(supplement) = ping.supplements.iter().find(|said| said.id == event.id)
        && let Some(problem) = &supplement.refused
    {
        return Err(problem.clone().into());
    }
    let delivery = match &ping.failure {
        Some(_) => "failed",
        None if is_queued => "queued",
        None => "delivered",
    };
    let mut body =
        json!({ "messageId": id, "status": "accepted", "state": ping.state, "delivery": delivery });
    if let Some(failure) = &ping.failure {
        body["failure"] = json!(failure);
    }
    let status = match event.kind {
        Kind::Ping => StatusCode::CREATED,
        Kind::Supplement if is_queued => StatusCode::ACCEPTED,
        _ => StatusCode::OK,
    };
    let mut response = reply::uncached(status, body.to_string());
    if event.kind == Kind::Ping {
        let location = format!("{}{}", own.site.path(), Route::Message(id).path());
        reply::set_header(&mut response, http::header::LOCATION, &location);
    }
    Ok(response)
}

pub(super) fn show(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    id: &str,
    request: &Request,
) -> Result<Response, Refusal> {
    access::check_may_read(edge, own, Route::Message(id), request)?;
    Ok(reply::confidential(&json!(store::change(edge, |store| store.load(id))?)))
}

pub(super) async fn list(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    request: &Request,
) -> Result<Response, Refusal> {
    access::check_may_read(edge, own, Route::Messages, request)?;
    let before = store::parse_cursor(parameter(request, "before").as_deref())?;
    // A client that starts a list reads every ping anyway, so this is when a purge costs least.
    if before.is_none() {
        retention::purge(edge).await?;
    }
    let page = store::change(edge, |store| {
        let (messages, next) = store.page(before)?;
        let last_event = store::last_event(store.sql)?;
        Ok(json!({ "messages": messages, "next": next, "lastEventId": last_event }))
    })?;
    Ok(reply::confidential(&page))
}
