//! Delivery to other servers: at least once, in order for each ping, and with nobody online.
//!
//! Each ping has a queue of jobs, whose payloads are envelopes. A job may run twice, and the other
//! side ignores an event that it has already.

use ed25519_dalek::{SigningKey, VerifyingKey};
use futures_util::future::join_all;
use pingpong::{Code, Envelope, Event, Kind, Notice, Ping, Problem, Route, Status, did};
use serde_json::json;

use super::directory;
use super::own_server::OwnServer;
use super::store::{self, Store, deliveries};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::features::senders;
use crate::jobs::{self, Job};
use crate::outbound::Outbound;
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::Response;
use crate::server_key;

/// How long after a ping's deadline, or its last change, delivery is given up.
const GIVE_UP_AFTER: i64 = 7 * DAY;
/// Each job is two requests, and a queue may make about a dozen in one go.
const JOBS_PER_PING: usize = 4;

/// One attempt to deliver an event.
struct Delivery {
    job: Job,
    envelope: Envelope,
    /// The DID of the other side.
    peer: String,
    /// The keys that the owner knows the other side by. A stranger has none.
    pinned: Vec<VerifyingKey>,
}

/// The address of the server that took an event, or why none did.
type Outcome = Result<String, Problem>;

/// Runs the deliveries of the pings with these ids, side by side.
pub(crate) async fn deliver_due(edge: &Edge<impl Platform>, ids: &[String]) -> Result<(), Refusal> {
    let own = OwnServer::current(edge).await?;
    join_all(ids.iter().map(|id| deliver(edge, &own, id))).await.into_iter().collect()
}

/// Sends what is queued for the ping `id`, until something does not get through.
pub(super) async fn deliver(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    id: &str,
) -> Result<(), Refusal> {
    for _ in 0..JOBS_PER_PING {
        let Some(delivery) = store::change(edge, |store| begin(store, id))? else { break };
        jobs::arm(edge).await?;
        let outcome = send(edge, own, &server_key::load(edge)?, &delivery).await;
        if !store::change(edge, |store| finish(store, id, &delivery, outcome))? {
            break;
        }
    }
    Ok(())
}

fn begin(store: &Store<'_>, id: &str) -> Result<Option<Delivery>, Refusal> {
    let Some(job) = deliveries(id).begin(store.sql, store.now.as_millisecond())? else {
        return Ok(None);
    };
    let peer = store.load(id)?.peer().to_owned();
    Ok(Some(Delivery {
        envelope: parse_envelope(&job.payload)?,
        pinned: senders::identify(store.sql, &peer)?.pinned,
        job,
        peer,
    }))
}

/// Looks the server up each time, so that a reply goes only to the server that the other side's DID
/// document names.
async fn send(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    key: &SigningKey,
    delivery: &Delivery,
) -> Outcome {
    let peer = directory::resolve(&edge.platform, own, &delivery.peer, &delivery.pinned).await?;
    let server = did::server_url(&peer.service.url);
    let key_id = format!("{}#server", own.did);
    let envelope =
        delivery.envelope.clone().signed(&own.address, &server, (&key_id, key), edge.now_as_jiff());
    let body = json!({ "envelope": envelope }).to_string();
    let url = format!("{server}/{}", Route::Inbound.path());
    let url = url.parse().map_err(|error| Code::NoService.because(error))?;
    let digest = pingpong::digest(&body);
    let headers = [("content-type", "application/json"), (pingpong::header::DIGEST, &digest)];
    let response = Outbound::post(&url, &headers, body).send(&edge.platform, &own.site).await?;
    if response.status().is_success() { Ok(server) } else { Err(problem_in(&response)) }
}

/// The other server's refusal, if it is in the protocol's form and small enough to keep.
fn problem_in(response: &Response) -> Problem {
    let code = response.status().as_u16();
    let is_small = response.body().len() < pingpong::MAX_BODY + 1024;
    let stated = serde_json::from_slice(response.body()).ok().filter(|_| is_small);
    let problem = stated.unwrap_or_else(|| {
        Code::Unreachable.because(format_args!("the other server answered with status {code}"))
    });
    Problem { code, ..problem }
}

/// Writes down how an attempt ended. Returns whether its job is over.
fn finish(
    store: &Store<'_>,
    id: &str,
    delivery: &Delivery,
    outcome: Outcome,
) -> Result<bool, Refusal> {
    let mut ping = store.load(id)?;
    let event = delivery.envelope.event()?;
    // A stranger's server could refuse receipts for a year, and each attempt writes rows.
    let is_receipt_for_stranger = event.kind == Kind::Status && delivery.pinned.is_empty();
    let is_last = is_hopeless(&ping, store) || is_receipt_for_stranger;
    if outcome.as_ref().is_err_and(|problem| !problem.is_final() && !is_last) {
        return Ok(false);
    }
    if !delivery.job.finish(store.sql)? {
        return Ok(true);
    }
    let notices = match outcome {
        Ok(server) if event.kind == Kind::Ping => {
            Vec::from_iter(ping.note(Status::Delivered, &server, store.now))
        }
        Ok(_) => Vec::new(),
        // The other side has said something about the ping, so an earlier attempt did arrive.
        Err(_) if event.kind == Kind::Ping && ping.has(Status::Delivered) => Vec::new(),
        Err(problem) if event.kind == Kind::Ping => fail_all(store, &mut ping, &event, &problem)?,
        Err(problem) => ping.fail(&event, problem, store.now),
    };
    store.save(&ping, &notices)?;
    Ok(true)
}

/// Fails the event that starts `ping`, and with it every event that waits behind that one.
fn fail_all(
    store: &Store<'_>,
    ping: &mut Ping,
    first: &Event,
    problem: &Problem,
) -> Result<Vec<Notice>, Refusal> {
    let mut notices = ping.fail(first, problem.clone(), store.now);
    for payload in deliveries(&ping.message_id).clear(store.sql)? {
        let event = parse_envelope(&payload)?.event()?;
        notices.extend(ping.fail(&event, problem.clone(), store.now));
    }
    Ok(notices)
}

fn is_hopeless(ping: &Ping, store: &Store<'_>) -> bool {
    store.now.as_millisecond() > ping.deadline.max(ping.updated_at).as_millisecond() + GIVE_UP_AFTER
}

fn parse_envelope(payload: &[u8]) -> Result<Envelope, Refusal> {
    let text = str::from_utf8(payload).map_err(Refusal::internal)?;
    serde_json::from_str(text).map_err(Refusal::internal)
}
