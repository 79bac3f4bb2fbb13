//! What the owner's client does: send, add to, answer and cancel pings, and read them.

use hosting::contacts::{digest, short_id};
use http::{HeaderValue, StatusCode};
use pingpong::{Code, Direction, Envelope, Event, Kind, Ping, Proof, Route, Status};
use serde_json::json;

use super::store::{self, Store};
use super::{Home, cursor, directory, header, parameter};
use crate::clock::DAY;
use crate::edge::Edge;
use crate::host::{Host, Sql};
use crate::reply::{self, Refusal, Request, Response, answer};

impl<H: Host> Edge<H> {
    /// Stores what the owner did, and then tries at once to deliver it.
    pub(super) async fn act(
        &self,
        home: &Home,
        route: Route<'_>,
        request: &Request,
    ) -> Result<Response, Refusal> {
        let proof = self.signed(home, route, request)?;
        let key = header(request, pingpong::header::IDEMPOTENCY_KEY);
        let event = self.change(|store| {
            key.map(|key| check_idempotency(store, key, &proof)).transpose()?;
            // With a key, a repeated request is the same event, and so counts once.
            let id = short_id(key.unwrap_or(&proof.nonce));
            match route {
                Route::Act(message, kind) => {
                    add_to(store, home, &store.load(message)?, kind, id, &proof)
                }
                _ => start(store, home, id, &proof),
            }
        })?;
        self.deliver(home, &event.message_id).await?;
        self.outcome(home, &event)
    }

    fn outcome(&self, home: &Home, event: &Event) -> Result<Response, Refusal> {
        let id = &event.message_id;
        let (ping, is_queued) =
            self.change(|store| Ok((store.load(id)?, store.is_queued(event)?)))?;
        let supplement =
            ping.supplements.iter().find(|it| event.kind == Kind::Supplement && it.id == event.id);
        if let Some(refusal) = supplement.and_then(|it| it.refused.clone()) {
            return Err(refusal.into());
        }
        let delivery = match &ping.failure {
            Some(_) => "failed",
            None if is_queued => "queued",
            None => "delivered",
        };
        let mut body = json!({ "messageId": id, "status": "accepted", "state": ping.state, "delivery": delivery });
        ping.failure.iter().for_each(|failure| body["failure"] = json!(failure));
        let status = match event.kind {
            Kind::Ping => StatusCode::CREATED,
            Kind::Supplement if is_queued => StatusCode::ACCEPTED,
            _ => StatusCode::OK,
        };
        let mut response = answer(status, &body);
        let location =
            HeaderValue::try_from(format!("{}{}", home.site.path(), Route::Message(id).path()));
        response.headers_mut().extend(
            location
                .ok()
                .filter(|_| event.kind == Kind::Ping)
                .map(|it| (http::header::LOCATION, it)),
        );
        Ok(response)
    }

    pub(super) fn show(
        &self,
        home: &Home,
        id: &str,
        request: &Request,
    ) -> Result<Response, Refusal> {
        self.may_read(home, Route::Message(id), request)?;
        Ok(reply::confidential(&json!(self.change(|store| store.load(id))?)))
    }

    pub(super) async fn list(&self, home: &Home, request: &Request) -> Result<Response, Refusal> {
        self.may_read(home, Route::Messages, request)?;
        let before = cursor(parameter(request, "before").as_deref())?;
        // A client that starts a list reads every ping anyway, so this is when a purge costs least.
        if before.is_none() {
            self.purge().await?;
        }
        let ((messages, next), last) =
            self.change(|store| Ok((store.page(before)?, store::last_event(store.sql)?)))?;
        Ok(reply::confidential(&json!({ "messages": messages, "next": next, "lastEventId": last })))
    }
}

fn start(store: &Store<'_>, home: &Home, id: String, proof: &Proof) -> Result<Event, Refusal> {
    let mut event = Event::of_request(Kind::Ping, id, proof, [""; 3])?;
    event.id.clone_from(&event.message_id);
    if !home.is_owner(&event.from) {
        return Err(Code::Forbidden.because("`from` is not the signer").into());
    }
    let to = directory::identify(store.sql, &event.to)?.did.filter(|to| !home.is_owner(to));
    let to = to.ok_or_else(|| {
        Code::InvalidRequest
            .because("`to` has to be someone else's did:web, or the did:key of a known profile")
    })?;
    let envelope = Envelope::new(&event, &home.server);
    if let Some(mut known) = store.find(&event.message_id)? {
        known.apply(&envelope, store.now)?;
        return Ok(event);
    }
    let (ping, notices) = Ping::new(&envelope, Direction::Sent, [home.did.clone(), to], store.now)?;
    store.insert(&ping, false, &notices)?;
    store.enqueue(&envelope).map(|()| event)
}

fn add_to(
    store: &Store<'_>,
    home: &Home,
    ping: &Ping,
    kind: Kind,
    id: String,
    proof: &Proof,
) -> Result<Event, Refusal> {
    if kind.is_senders() != (ping.direction == Direction::Sent) {
        return Err(Code::Forbidden.because("only its sender supplements or cancels a message, and only its recipient responds or reads").into());
    }
    let event = Event::of_request(kind, id, proof, [&ping.message_id, &home.did, ping.peer()])?;
    store.send(ping.clone(), &Envelope::new(&event, &home.server)).map(|()| event)
}

/// Tells the sender that a ping has gone out on the owner's event stream.
pub(super) fn present(store: &Store<'_>, home: &Home, id: &str) -> Result<(), Refusal> {
    let ping = store.load(id)?;
    let event = Event::receipt(Status::Presented, [id, &home.did, &ping.from])?;
    store.send(ping, &Envelope::new(&event, &home.server))
}

/// A key stands for one request, for a day.
fn check_idempotency(store: &Store<'_>, key: &str, proof: &Proof) -> Result<(), Refusal> {
    let (sql, now): (&dyn Sql, _) = (store.sql, store.now.as_millisecond());
    let (key, request) =
        (json!(digest(key)), digest(&format!("{} {}", proof.target, proof.digest)));
    sql.run("DELETE FROM idempotency WHERE expires < ?", &[json!(now)])?;
    sql.run(
        "INSERT OR IGNORE INTO idempotency VALUES (?, ?, ?)",
        &[key.clone(), json!(request), json!(now + DAY)],
    )?;
    if !sql
        .exists("SELECT 1 FROM idempotency WHERE id = ? AND request = ?", &[key, json!(request)])?
    {
        return Err(Code::Conflict
            .because("this idempotency key was used for another request")
            .into());
    }
    Ok(())
}
