//! What other servers bring.
//!
//! Every check that needs no call to another server comes first. So a stranger who is refused
//! cannot make this server call anyone, and a refusal writes nothing.

use ed25519_dalek::VerifyingKey;
use hosting::contacts::short_id;
use pingpong::{Code, Direction, Envelope, Event, Kind, Ping, Problem, Status};
use serde_json::json;

use super::own_server::OwnServer;
use super::store::{self, Store};
use super::{directory, retention};
use crate::allowance::{Allowance, Charge, Item};
use crate::clock::HOUR;
use crate::edge::Edge;
use crate::features::senders::{self, Identity};
use crate::platform::Platform;
use crate::refusal::Refusal;
use crate::reply::{self, Response};
use crate::request::{Request, body_within, header};

/// Room for a message, the same again in its proof, and four hops.
const MAX_BODY: usize = 64 << 10;
/// For each sender whom the owner knows.
const MOST_PER_HOUR: usize = 60;
/// Supplements and cancels count as pings, or a stranger could save them up for one day.
const STRANGERS: Allowance = Allowance {
    name: "pings",
    source: "you",
    each_per_hour: 5,
    per_hour: 30,
    per_day: 200,
    bytes_per_day: 1 << 20,
};
/// Each open ping is a line in the inbox, and rows to write at a deadline that its sender chose.
const MOST_OPEN_FROM_STRANGERS: usize = 100;

/// An event that has come in.
struct Arrival {
    envelope: Envelope,
    event: Event,
    /// The size of the envelope when it is stored.
    bytes: usize,
}

/// What the database says of an event that may be taken.
struct Admission {
    /// The DID of its author.
    author: String,
    /// The keys that the owner knows the author by. A stranger has none.
    pinned: Vec<VerifyingKey>,
    /// The ping that it is about, unless it starts one.
    known: Option<Ping>,
    /// Set if it is a stranger's, and new.
    charge: Option<Charge>,
}

pub(super) async fn receive(
    edge: &Edge<impl Platform>,
    own: &OwnServer,
    request: &Request,
) -> Result<Response, Refusal> {
    let (envelope, bytes) = read_envelope(request)?;
    envelope.check_path(&own.address, edge.now_as_jiff())?;
    let arrival = Arrival { event: envelope.event()?, envelope, bytes };
    if !own.is_owner(&arrival.event.to) {
        let reason = "this server has one user, who is someone else";
        return Err(Code::NotFound.because(reason).into());
    }
    let admission = edge.read(|sql| admit(&Store::at(sql, edge), own, &arrival))?;
    check_signatures(&edge.platform, own, &arrival, &admission).await?;
    if admission.known.is_none() {
        retention::check_unused(edge, &arrival.event.message_id).await?;
    }

    let ping = store::change(edge, |store| take(store, own, &arrival))?;
    Ok(reply::confidential(&json!({
        "messageId": ping.message_id,
        "status": Status::Delivered,
        "state": ping.state,
        "timestamp": edge.now_as_jiff(),
        "by": own.address,
    })))
}

/// The envelope in a request, and its size when it is stored.
fn read_envelope(request: &Request) -> Result<(Envelope, usize), Refusal> {
    let body = body_within(request, MAX_BODY)?;
    if header(request, pingpong::header::DIGEST) != Some(&pingpong::digest(body)) {
        return Err(Code::DigestMismatch.because("the body does not match its digest").into());
    }
    let mut body = spxp::json::parse(body).map_err(Refusal::malformed)?;
    let envelope = body.remove("envelope").unwrap_or_default();
    // A number such as 1e15 grows when it is written out, and a ping with all its events is one row.
    let bytes = serde_json::to_vec(&envelope).map_err(Refusal::internal)?.len();
    if bytes > MAX_BODY {
        return Err(Refusal::larger_than(MAX_BODY));
    }
    Ok((serde_json::from_value(envelope).map_err(Refusal::malformed)?, bytes))
}

/// Checks the author's signature and that of every hop, against their DID documents.
async fn check_signatures(
    platform: &impl Platform,
    own: &OwnServer,
    Arrival { envelope, event, .. }: &Arrival,
    admission: &Admission,
) -> Result<(), Problem> {
    let author = directory::resolve(platform, own, &admission.author, &admission.pinned).await?;
    envelope.verify_hop(0, &author.service, &own.address)?;
    if let Some(proof) = &event.proof {
        proof.verify(&author.keys)?;
        event.check_against_proof()?;
    }
    for (index, hop) in envelope.signatures.iter().enumerate().skip(1) {
        let relay = directory::resolve(platform, own, hop.signer(), &[]).await?;
        envelope.verify_hop(index, &relay.service, &own.address)?;
    }
    Ok(())
}

/// Decides whether the event's stated author may do this. It checks no signature.
fn admit(store: &Store<'_>, own: &OwnServer, arrival: &Arrival) -> Result<Admission, Refusal> {
    let event = &arrival.event;
    let not_allowed = || {
        Refusal::from(Code::Forbidden.because(
            "this profile takes pings only from those that it follows or is connected with",
        ))
    };
    let Identity { did, pinned } = senders::identify(store.sql, &event.from)?;
    let author = did.ok_or_else(not_allowed)?;
    let is_stranger = pinned.is_empty();
    let is_shut_out = is_stranger && !own.is_open;
    let known = store.find(&event.message_id)?;
    let is_new = match &known {
        Some(ping) if is_peers_part(ping, event, &author) => adds_to(ping, event),
        _ if event.kind == Kind::Ping && is_shut_out => return Err(not_allowed()),
        Some(_) if event.kind == Kind::Ping => {
            return Err(Code::Conflict.because("another message has this id").into());
        }
        Some(_) => {
            let reason = "this is not for you to do to that message";
            return Err(Code::Forbidden.because(reason).into());
        }
        None if event.kind == Kind::Ping => true,
        None => return Err(Code::NotFound.because("no message has this id").into()),
    };
    if is_new && is_shut_out && event.kind == Kind::Supplement {
        return Err(not_allowed());
    }
    if is_new && event.kind != Kind::Cancel {
        retention::check_space(store.sql, is_stranger)?;
    }
    let mut charge = None;
    if is_new && is_stranger {
        let at = store.now.as_millisecond();
        let item = Item { at, source: short_id(&author), bytes: arrival.bytes };
        charge = Some(STRANGERS.check(store.sql, item)?);
    }
    if known.is_none() {
        check_room(store, &author, is_stranger)?;
    }
    Ok(Admission { author, pinned, known, charge })
}

/// Whether `author` is the other side of `ping`, and `event` is of a kind that this side sends.
fn is_peers_part(ping: &Ping, event: &Event, author: &str) -> bool {
    ping.peer() == author && event.kind.is_senders() == (ping.direction == Direction::Received)
}

/// Whether `event` adds something to `ping` that counts against the limits.
fn adds_to(ping: &Ping, event: &Event) -> bool {
    match event.kind {
        Kind::Supplement => ping.supplements.iter().all(|supplement| supplement.id != event.id),
        Kind::Cancel => ping.trail.iter().all(|earlier| earlier.kind != Kind::Cancel),
        // The owner asked for a response and for receipts, and each is taken once.
        Kind::Ping | Kind::Response | Kind::Status => false,
    }
}

/// Refuses if there is no room for one more ping of `author`.
fn check_room(store: &Store<'_>, author: &str, is_stranger: bool) -> Result<(), Refusal> {
    let now = store.now.as_millisecond();
    if is_stranger {
        let query = "SELECT count(*) FROM pings WHERE expires > ? AND is_from_stranger";
        if store.sql.aggregate::<usize>(query, &[&now])? >= MOST_OPEN_FROM_STRANGERS {
            let reason = "too many pings from strangers are waiting for this profile's owner";
            return Err(Refusal::busy(reason));
        }
    } else {
        let query = "SELECT count(*) FROM pings WHERE sender = ? AND stored > ?";
        if store.sql.aggregate::<usize>(query, &[&author, &(now - HOUR)])? >= MOST_PER_HOUR {
            return Err(Refusal::busy("too many pings came from you in the last hour"));
        }
    }
    Ok(())
}

/// Stores an event whose signatures hold. It admits the event again, because other requests went on
/// while those were checked.
fn take(store: &Store<'_>, own: &OwnServer, arrival: &Arrival) -> Result<Ping, Refusal> {
    let Admission { author, pinned, known, charge } = admit(store, own, arrival)?;
    let envelope = &arrival.envelope;
    let ping = if let Some(mut ping) = known {
        let mut notices = Vec::new();
        // Whatever the recipient says about a ping shows that it arrived.
        if ping.direction == Direction::Sent {
            notices.extend(ping.note(Status::Delivered, &envelope.origin_server, store.now));
        }
        notices.extend(ping.apply(envelope, store.now)?);
        store.save(&ping, &notices)?;
        ping
    } else {
        let (mut ping, mut notices) =
            Ping::new(envelope, Direction::Received, [author, own.did.clone()], store.now)?;
        notices.extend(ping.note(Status::Delivered, &own.address, store.now));
        store.insert(&ping, pinned.is_empty(), &notices)?;
        ping
    };
    if let Some(charge) = charge {
        charge.book(store.sql)?;
    }
    Ok(ping)
}
