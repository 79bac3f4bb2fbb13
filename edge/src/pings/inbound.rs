//! What other servers bring. All that takes no request is checked first, so that a stranger cannot
//! make this server call anyone, and a refusal writes nothing.

use hosting::contacts::short_id;
use pingpong::{Code, Direction, Envelope, Event, Kind, Ping, Status};
use serde_json::json;

use super::store::Store;
use super::{Home, directory, header, retention};
use crate::allowance::{Allowance, Charge, Item};
use crate::clock::HOUR;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

/// A message, the same again in its proof, and four hops.
const MAX_BODY: usize = 64 << 10;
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
/// Each is a line in the inbox, and rows to write at a deadline that its sender chose.
const MOST_OPEN_FROM_STRANGERS: usize = 100;

/// An event that has come in, and how large its envelope is when it is stored.
struct Arrival {
    envelope: Envelope,
    event: Event,
    bytes: usize,
}

/// What the database says of an event that may be taken.
struct Admission {
    /// The DID of its author, and the keys that the owner knows them by.
    author: String,
    pinned: Vec<ed25519_dalek::VerifyingKey>,
    /// The ping that it is about, unless it starts one.
    known: Option<Ping>,
    /// Set if it is a stranger's, and new.
    charge: Option<Charge>,
}

impl<H: Host> Edge<H> {
    pub(super) async fn inbound(
        &self,
        home: &Home,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let (envelope, bytes) = read(request)?;
        envelope.check_path(&home.server, self.time())?;
        let arrival = Arrival { event: envelope.event()?, envelope, bytes };
        let Arrival { envelope, event, .. } = &arrival;
        if !home.is_owner(&event.to) {
            return Err(Code::NotFound
                .because("this server has one user, who is someone else")
                .into());
        }
        let Admission { author, pinned, known, .. } =
            self.look(|sql| admit(&Store { sql, now: self.time() }, home, &arrival))?;

        let resolved = self.resolve(home, &author, &pinned).await?;
        envelope.verify_hop(0, &resolved.service, &home.server)?;
        if let Some(proof) = &event.proof {
            proof.verify(&resolved.keys)?;
            event.check_against_proof()?;
        }
        for (index, hop) in envelope.signatures.iter().enumerate().skip(1) {
            envelope.verify_hop(
                index,
                &self.resolve(home, hop.signer(), &[]).await?.service,
                &home.server,
            )?;
        }

        if known.is_none() {
            self.check_unused(&event.message_id).await?;
        }

        // Other requests went on meanwhile.
        let ping = self.change(|store| take(store, home, &arrival))?;
        let receipt = json!({ "messageId": ping.message_id, "status": Status::Delivered, "state": ping.state, "timestamp": self.time(), "by": home.server });
        Ok(reply::confidential(&receipt))
    }
}

fn read(request: &Request) -> Result<(Envelope, usize), Refusal> {
    if request.body().len() > MAX_BODY {
        return Err(Refusal::larger_than(MAX_BODY));
    }
    if header(request, pingpong::header::DIGEST) != Some(&pingpong::digest(request.body())) {
        return Err(Code::DigestMismatch.because("the body does not match its digest").into());
    }
    let mut body = spxp::json::parse(request.body()).map_err(Refusal::malformed)?;
    let envelope = body.remove("envelope").unwrap_or_default();
    // A number such as 1e15 grows when it is written out, and a ping with all its events is one row.
    let bytes = serde_json::to_vec(&envelope).map_err(Refusal::internal)?.len();
    if bytes > MAX_BODY {
        return Err(Refusal::larger_than(MAX_BODY));
    }
    Ok((serde_json::from_value(envelope).map_err(Refusal::malformed)?, bytes))
}

/// Whether the event's author, if that is who it is from, may do this.
fn admit(
    store: &Store<'_>,
    home: &Home,
    Arrival { event, bytes, .. }: &Arrival,
) -> Result<Admission, Refusal> {
    let not_allowed = || {
        Code::Forbidden.because(
            "this profile takes pings only from those that it follows or is connected with",
        )
    };
    let directory::Identity { did, pinned } = directory::identify(store.sql, &event.from)?;
    let (author, is_stranger) = (did.ok_or_else(not_allowed)?, pinned.is_empty());
    let is_shut_out = is_stranger && !home.is_open;
    let known = store.find(&event.message_id)?;
    let is_new = match &known {
        Some(ping)
            if ping.peer() == author
                && event.kind.is_senders() == (ping.direction == Direction::Received) =>
        {
            match event.kind {
                Kind::Supplement => ping.supplements.iter().all(|it| it.id != event.id),
                Kind::Cancel => ping.trail.iter().all(|it| it.kind != Kind::Cancel),
                // The owner asked for a response and for receipts, and each is taken once.
                Kind::Ping | Kind::Response | Kind::Status => false,
            }
        }
        _ if event.kind == Kind::Ping && is_shut_out => return Err(not_allowed().into()),
        Some(_) if event.kind == Kind::Ping => {
            return Err(Code::Conflict.because("another message has this id").into());
        }
        Some(_) => {
            return Err(Code::Forbidden
                .because("this is not for you to do to that message")
                .into());
        }
        None if event.kind == Kind::Ping => true,
        None => return Err(Code::NotFound.because("no message has this id").into()),
    };
    if is_new && is_shut_out && event.kind == Kind::Supplement {
        return Err(not_allowed().into());
    }
    if is_new && event.kind != Kind::Cancel {
        retention::check_space(store.sql, is_stranger)?;
    }
    let item = || Item { at: store.now.as_millisecond(), source: short_id(&author), bytes: *bytes };
    let charge = (is_new && is_stranger).then(|| STRANGERS.check(store.sql, item())).transpose()?;
    if known.is_none() {
        check_room(store, &author, is_stranger)?;
    }
    Ok(Admission { author, pinned, known, charge })
}

/// Whether there is room for one more ping.
fn check_room(store: &Store<'_>, author: &str, is_stranger: bool) -> Result<(), Refusal> {
    let now = store.now.as_millisecond();
    let check = |query, parameters: &[_], limit: usize, reason: &str| {
        let (count,): (usize,) = store.sql.row(query, parameters)?.unwrap_or_default();
        if count < limit { Ok(()) } else { Err(Refusal::busy(reason)) }
    };
    if is_stranger {
        let query = "SELECT count(*) FROM pings WHERE expires > ? AND is_from_stranger";
        let reason = "too many pings from strangers are waiting for this profile's owner";
        check(query, &[json!(now)], MOST_OPEN_FROM_STRANGERS, reason)
    } else {
        let query = "SELECT count(*) FROM pings WHERE sender = ? AND stored > ?";
        let reason = "too many pings came from you in the last hour";
        check(query, &[json!(author), json!(now - HOUR)], MOST_PER_HOUR, reason)
    }
}

fn take(store: &Store<'_>, home: &Home, arrival: &Arrival) -> Result<Ping, Refusal> {
    let Admission { author, pinned, known, charge } = admit(store, home, arrival)?;
    let envelope = &arrival.envelope;
    let ping = if let Some(mut ping) = known {
        // Whatever the recipient says about a ping shows that it arrived.
        let is_news = ping.direction == Direction::Sent;
        let delivered = is_news
            .then(|| ping.note(Status::Delivered, &envelope.origin_server, store.now))
            .flatten();
        let notice = ping.apply(envelope, store.now)?;
        store.save(&ping, delivered.into_iter().chain(notice))?;
        ping
    } else {
        let (mut ping, mut notices) =
            Ping::new(envelope, Direction::Received, [author, home.did.clone()], store.now)?;
        notices.extend(ping.note(Status::Delivered, &home.server, store.now));
        store.insert(&ping, pinned.is_empty(), &notices)?;
        ping
    };
    charge.map(|charge| charge.book(store.sql)).transpose()?;
    Ok(ping)
}
