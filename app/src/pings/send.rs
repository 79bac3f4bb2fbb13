//! Sends a ping, and all that can follow one: a supplement, a pong or a cancellation.
//!
//! Each counts once, however often a run is cut short and repeated.

use hosting::contacts::short_id;
use jiff::SignedDuration;
use pingpong::{Kind, Ping, Route};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use signpost_client::pings::{Accepted, Delivery, now};
use signpost_client::random;
use url::Url;
use vault::local_state;

use super::action::Action;
use super::error::Error;
use super::names::Names;
use super::{client, read, recipient};
use crate::session::Session;
use crate::{outgoing, remote};

/// A ping to send.
#[derive(Debug, Clone)]
pub struct NewPing {
    /// A profile's address or DID, or the name of someone whom the owner follows.
    pub to: String,
    /// The question. Both edges can read it.
    pub text: String,
    /// How long they have to answer.
    pub within: SignedDuration,
    /// The id of an earlier ping, in whose thread this one goes on.
    pub thread: Option<String>,
    /// The addresses of files.
    pub attachments: Vec<Url>,
    /// Names and values, for programs.
    pub metadata: Vec<(String, String)>,
}

/// Something that the owner's edge has taken.
#[derive(Debug)]
pub struct Sent {
    /// What it was.
    pub action: Action,
    /// The id of the ping.
    pub id: String,
    /// The other side's DID.
    pub to: String,
    /// What the owner calls them.
    pub name: String,
    /// The state of the ping afterwards.
    pub state: pingpong::State,
    /// Whether the other side has it yet.
    pub delivery: Delivery,
}

/// Asks another profile a question.
pub fn ping(session: &Session, ping: NewPing) -> Result<Sent, Error> {
    let client = client::open(session)?;
    let text = outgoing::text(&ping.text)?;
    let to = recipient::find(session, &ping.to)?.did;
    if to == client.did() {
        return Err(remote::Error::OwnProfile.into());
    }
    let earlier = ping.thread.map(|id| read::find(session, &id)).transpose()?;
    if earlier.as_ref().is_some_and(|earlier| earlier.peer() != to) {
        return Err(Error::ForeignThread);
    }
    let attachments: Vec<_> =
        ping.attachments.iter().map(|url| json!({ "url": url.as_str() })).collect();
    let draft = json!({
        "from": client.did(),
        "to": to,
        "mode": "relay",
        "threadId": earlier.map(|earlier| earlier.thread_id),
        "content": text,
        "attachments": attachments,
        "metadata": Value::from_iter(ping.metadata),
    });
    let name = format!("ping {draft} {}", ping.within);
    let make = || with_id_and_times(draft, ping.within);
    once(session, &name, make, |message| {
        let accepted = client.post(Route::Messages, message, None).map_err(refusal)?;
        let id = message["messageId"].as_str().unwrap_or_default();
        outcome(session, Action::Ping, id, &to, accepted)
    })
}

/// Adds `text` to a ping of the owner's that has no answer yet.
pub fn supplement(session: &Session, id: &str, text: &str) -> Result<Sent, Error> {
    let ping = read::find(session, id)?;
    let text = outgoing::text(text)?;
    let name = format!("supplement {} {text}", ping.message_id);
    let make = || Ok((new_uuid(), json!({ "content": text, "timestamp": now() })));
    once(session, &name, make, |(idempotency_key, body)| {
        let accepted = add_event(session, &ping, Kind::Supplement, body, Some(idempotency_key))?;
        outcome(session, Action::Supplement, &ping.message_id, ping.peer(), accepted)
    })
}

/// Answers a ping.
pub fn pong(session: &Session, id: &str, text: &str) -> Result<Sent, Error> {
    let ping = read::find(session, id)?;
    let text = outgoing::text(text)?;
    // The same words get the same id, so the edge knows a repeat.
    let response_id = short_id(&format!("{} {text}", ping.message_id));
    let body = json!({ "responseId": response_id, "content": text, "timestamp": now() });
    let accepted = add_event(session, &ping, Kind::Response, &body, None)?;
    outcome(session, Action::Pong, &ping.message_id, ping.peer(), accepted)
}

/// Takes back a ping of the owner's.
pub fn cancel(session: &Session, id: &str) -> Result<Sent, Error> {
    let ping = read::find(session, id)?;
    let accepted = add_event(session, &ping, Kind::Cancel, &json!({}), None)?;
    outcome(session, Action::Cancellation, &ping.message_id, ping.peer(), accepted)
}

/// Completes `draft`. A ping that continues no thread starts one under its own id.
fn with_id_and_times(mut draft: Value, within: SignedDuration) -> Result<Value, Error> {
    let id = json!(new_uuid());
    let created_at = now().round(jiff::Unit::Millisecond)?;
    if draft["threadId"].is_null() {
        draft["threadId"] = id.clone();
    }
    draft["messageId"] = id;
    draft["createdAt"] = json!(created_at);
    draft["deadline"] = json!(created_at.checked_add(within)?);
    Ok(draft)
}

/// Runs `send` on what `make` gives. If an earlier run under this `name` was cut short, `send` gets
/// what that run made instead, so that the edge can tell that it is the same.
fn once<T: Serialize + DeserializeOwned, Outcome>(
    session: &Session,
    name: &str,
    make: impl FnOnce() -> Result<T, Error>,
    send: impl FnOnce(&T) -> Result<Outcome, Error>,
) -> Result<Outcome, Error> {
    let made_at = |(at, _): &(spxp::Timestamp, T)| *at;
    let prepared = match outgoing::unfinished(session, name, made_at) {
        Some(earlier) => earlier,
        None => (session.now(), make()?),
    };
    local_state::remember(session.vault(), session.home(), name, &prepared)?;
    let result = send(&prepared.1);
    // Without an answer, the edge may or may not have it.
    let is_in_doubt =
        matches!(result, Err(Error::Client(signpost_client::Error::Unreachable { .. })));
    if !is_in_doubt {
        local_state::forget(session.vault(), session.home(), name)?;
    }
    result
}

fn add_event(
    session: &Session,
    ping: &Ping,
    kind: Kind,
    body: &Value,
    idempotency_key: Option<&str>,
) -> Result<Accepted, Error> {
    let route = Route::Act(&ping.message_id, kind);
    client::open(session)?.post(route, body, idempotency_key).map_err(refusal)
}

fn outcome(
    session: &Session,
    action: Action,
    id: &str,
    to: &str,
    Accepted { state, delivery, failure }: Accepted,
) -> Result<Sent, Error> {
    let name = Names::read(session)?.label(to).to_owned();
    match failure {
        Some(problem) => Err(Error::Undeliverable { what: action, name, problem: problem.into() }),
        None => Ok(Sent { action, id: id.into(), to: to.into(), name, state, delivery }),
    }
}

fn refusal(error: signpost_client::Error) -> Error {
    match error {
        signpost_client::Error::Declined { reason, response: Some(response) } => {
            Error::AlreadyAnswered { reason, response }
        }
        _ if matches!(error.status(), Some(404 | 405)) => Error::OutdatedEdge(error),
        _ => Error::Client(error),
    }
}

fn new_uuid() -> String {
    uuid::Builder::from_random_bytes(random::bytes()).into_uuid().to_string()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::TestProfile;

    #[test]
    fn only_a_run_that_got_no_answer_is_repeated_with_what_it_made() {
        let alice = TestProfile::new();
        let run = |made: u8, failure: Option<Error>| {
            let send = |sent: &u8| failure.map_or(Ok(*sent), Err);
            once(&alice.session, "ping", || Ok(made), send).ok()
        };
        let no_answer =
            signpost_client::Error::Unreachable { url: String::new(), reason: String::new() };
        assert_eq!(run(1, Some(no_answer.into())), None);
        assert_eq!(run(2, None), Some(1));
        assert_eq!(run(3, Some(Error::ForeignThread)), None);
        assert_eq!(run(4, None), Some(4));
    }

    #[test]
    fn ping_starts_a_thread_unless_it_continues_one() {
        let complete = |draft| with_id_and_times(draft, SignedDuration::from_hours(1)).unwrap();
        let first = complete(json!({ "threadId": null }));
        assert_eq!(first["threadId"], first["messageId"]);
        assert_eq!(complete(json!({ "threadId": "earlier" }))["threadId"], "earlier");
    }
}
