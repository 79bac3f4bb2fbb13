//! What other servers bring. All that takes no request is checked first, so that a stranger cannot
//! make this server call anyone, and a refusal writes nothing.

use pingpong::{Code, Direction, Envelope, Event, Kind, Ping, Status};
use serde_json::json;

use super::directory::{self, Identity};
use super::store::Store;
use super::{Home, header};
use crate::clock::HOUR;
use crate::edge::Edge;
use crate::host::Host;
use crate::reply::{self, Refusal, Request, Response};

/// A message, the same again in its proof, and four hops.
const MAX_BODY: usize = 64 << 10;
const MOST_PER_HOUR: usize = 60;
const MOST_PER_STRANGER_AND_HOUR: usize = 5;
const MOST_FROM_STRANGERS_PER_HOUR: usize = 30;

impl<H: Host> Edge<H> {
    pub(super) async fn inbound(
        &self,
        home: &Home,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let envelope = read(request)?;
        envelope.check_path(&home.server, self.time())?;
        let event = envelope.event()?;
        if !home.is_owner(&event.to) {
            return Err(Code::NotFound
                .because("this server has one user, who is someone else")
                .into());
        }
        let (author, pinned) = self.change(|store| {
            let identity = directory::identify(store.sql, &event.from)?;
            Ok((admit(store, home, &event, &identity)?.0, identity.pinned))
        })?;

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

        // Other requests went on meanwhile.
        let ping = self.change(|store| take(store, home, &event, &envelope))?;
        let receipt = json!({ "messageId": ping.message_id, "status": Status::Delivered, "state": ping.state, "timestamp": self.time(), "by": home.server });
        Ok(reply::confidential(&receipt))
    }
}

fn read(request: &Request) -> Result<Envelope, Refusal> {
    if request.body().len() > MAX_BODY {
        return Err(Refusal::larger_than(MAX_BODY));
    }
    if header(request, pingpong::header::DIGEST) != Some(&pingpong::digest(request.body())) {
        return Err(Code::DigestMismatch.because("the body does not match its digest").into());
    }
    let mut body = spxp::json::parse(request.body()).map_err(Refusal::malformed)?;
    serde_json::from_value(body.remove("envelope").unwrap_or_default()).map_err(Refusal::malformed)
}

/// Whether the event's author, if that is who it is from, may do this. Returns their DID, and the
/// ping if there is one.
fn admit(
    store: &Store<'_>,
    home: &Home,
    event: &Event,
    identity: &Identity,
) -> Result<(String, Option<Ping>), Refusal> {
    let not_allowed = || {
        Code::Forbidden.because(
            "this profile takes pings only from those that it follows or is connected with",
        )
    };
    let (author, is_stranger) =
        (identity.did.clone().ok_or_else(not_allowed)?, identity.pinned.is_empty());
    let is_shut_out = is_stranger && !home.is_open;
    match store.find(&event.message_id)? {
        Some(ping)
            if ping.peer() == author
                && event.kind.is_senders() == (ping.direction == Direction::Received) =>
        {
            let is_new = event.kind == Kind::Supplement
                && ping.supplements.iter().all(|it| it.id != event.id);
            if is_shut_out && is_new { Err(not_allowed().into()) } else { Ok((author, Some(ping))) }
        }
        _ if event.kind == Kind::Ping && is_shut_out => Err(not_allowed().into()),
        Some(_) if event.kind == Kind::Ping => {
            Err(Code::Conflict.because("another message has this id").into())
        }
        Some(_) => Err(Code::Forbidden.because("this is not for you to do to that message").into()),
        None if event.kind == Kind::Ping => {
            check_rate(store, &author, is_stranger).map(|()| (author, None))
        }
        None => Err(Code::NotFound.because("no message has this id").into()),
    }
}

fn check_rate(store: &Store<'_>, author: &str, is_stranger: bool) -> Result<(), Refusal> {
    let query = "SELECT count(*) FILTER (WHERE sender = ?), count(*) FILTER (WHERE is_from_stranger) FROM pings WHERE stored > ?";
    let parameters = [json!(author), json!(store.now.as_millisecond() - HOUR)];
    let (own, strangers): (usize, usize) = store.sql.row(query, &parameters)?.unwrap_or_default();
    let is_over = if is_stranger {
        own >= MOST_PER_STRANGER_AND_HOUR || strangers >= MOST_FROM_STRANGERS_PER_HOUR
    } else {
        own >= MOST_PER_HOUR
    };
    if is_over { Err(Refusal::busy("too many pings came in the last hour")) } else { Ok(()) }
}

fn take(
    store: &Store<'_>,
    home: &Home,
    event: &Event,
    envelope: &Envelope,
) -> Result<Ping, Refusal> {
    let identity = directory::identify(store.sql, &event.from)?;
    let (author, known) = admit(store, home, event, &identity)?;
    if let Some(mut ping) = known {
        // Whatever the recipient says about a ping shows that it arrived.
        let is_news = ping.direction == Direction::Sent;
        let delivered = is_news
            .then(|| ping.note(Status::Delivered, &envelope.origin_server, store.now))
            .flatten();
        let notice = ping.apply(envelope, store.now)?;
        return store.save(&ping, delivered.into_iter().chain(notice)).map(|()| ping);
    }
    let (mut ping, mut notices) =
        Ping::new(envelope, Direction::Received, [author, home.did.clone()], store.now)?;
    notices.extend(ping.note(Status::Delivered, &home.server, store.now));
    store.insert(&ping, identity.pinned.is_empty(), notices).map(|()| ping)
}
