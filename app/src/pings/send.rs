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
#[must_use = "until it is acknowledged, sending the same words counts as a repeat"]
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
    /// The name under which this machine remembers it, for a run that is repeated.
    stored_as: Option<String>,
}

impl Sent {
    /// Notes that the owner has been told. From now on, the same words are sent anew.
    pub fn acknowledge(self, session: &Session) -> Result<(), signpost_generator::Error> {
        let Some(name) = self.stored_as else { return Ok(()) };
        local_state::forget(session.vault(), session.home(), &name)
    }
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
fn once<T: Serialize + DeserializeOwned>(
    session: &Session,
    name: &str,
    make: impl FnOnce() -> Result<T, Error>,
    send: impl FnOnce(&T) -> Result<Sent, Error>,
) -> Result<Sent, Error> {
    let made_at = |(at, _): &(spxp::Timestamp, T)| *at;
    let prepared = match outgoing::unfinished(session, name, made_at) {
        Some(earlier) => earlier,
        None => (session.now(), make()?),
    };
    local_state::remember(session.vault(), session.home(), name, &prepared)?;
    match send(&prepared.1) {
        Ok(taken) => Ok(Sent { stored_as: Some(name.into()), ..taken }),
        // Without an answer, the edge may or may not have it.
        Err(error @ Error::Client(signpost_client::Error::Unreachable { .. })) => Err(error),
        Err(error) => {
            local_state::forget(session.vault(), session.home(), name)?;
            Err(error)
        }
    }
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
        None => Ok(Sent {
            action,
            id: id.into(),
            to: to.into(),
            name,
            state,
            delivery,
            stored_as: None,
        }),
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

    /// Sends a ping whose id is `new_id`, unless an earlier run has left one to repeat.
    fn run(session: &Session, new_id: &str, failure: Option<Error>) -> Option<Sent> {
        let send = |id: &String| {
            let accepted = Accepted {
                state: pingpong::State::Pending,
                delivery: Delivery::Queued,
                failure: None,
            };
            failure.map_or_else(|| outcome(session, Action::Ping, id, "did:web:bob", accepted), Err)
        };
        once(session, "ping", || Ok(new_id.to_owned()), send).ok()
    }

    #[test]
    fn run_that_got_no_answer_is_repeated_and_one_that_was_refused_is_not() {
        let alice = TestProfile::new();
        let no_answer =
            signpost_client::Error::Unreachable { url: String::new(), reason: String::new() };
        assert!(run(&alice.session, "1", Some(no_answer.into())).is_none());
        assert_eq!(run(&alice.session, "2", None).unwrap().id, "1");
        assert!(run(&alice.session, "3", Some(Error::ForeignThread)).is_none());
        assert_eq!(run(&alice.session, "4", None).unwrap().id, "4");
    }

    #[test]
    fn same_words_are_a_repeat_until_the_owner_has_been_told() {
        let alice = TestProfile::new();
        assert_eq!(run(&alice.session, "1", None).unwrap().id, "1");
        let repeated = run(&alice.session, "2", None).unwrap();
        assert_eq!(repeated.id, "1");
        repeated.acknowledge(&alice.session).unwrap();
        assert_eq!(run(&alice.session, "3", None).unwrap().id, "3");
    }

    #[test]
    fn ping_starts_a_thread_unless_it_continues_one() {
        let complete = |draft| with_id_and_times(draft, SignedDuration::from_hours(1)).unwrap();
        let first = complete(json!({ "threadId": null }));
        assert_eq!(first["threadId"], first["messageId"]);
        assert_eq!(complete(json!({ "threadId": "earlier" }))["threadId"], "earlier");
    }
}
