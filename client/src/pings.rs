//! The owner's `PingPong` client, and trust pings.
//!
//! It changes with Signpost's commands, and is hidden from the documentation.

use std::io::{BufRead, BufReader, Read};
use std::time::{Duration, Instant, SystemTime};

use didcomm::Unpacked;
use ed25519_dalek::SigningKey;
use pingpong::did::{self, Document, Service};
use pingpong::{Ping, Problem, Proof, Route, Timestamp, header};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use ureq::http::Request;
use ureq::http::request::Builder;
use url::{Position, Url};

use crate::{Error, Http, Reply};

/// An entry of the stream has one message of 16 KiB at most.
const LONGEST_LINE: u64 = 128 << 10;

/// Signs requests to the owner's own server.
pub struct Client {
    http: Http,
    site: Url,
    key: SigningKey,
}

/// What the server says when it has taken something.
#[derive(Debug, Deserialize)]
pub struct Accepted {
    pub state: pingpong::State,
    /// `delivered`, `queued` or `failed`.
    pub delivery: String,
    pub failure: Option<Problem>,
}

/// All pings, newest first, and the place in the event stream from which they change.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Listing {
    pub messages: Vec<Ping>,
    pub last_event_id: u32,
    next: Option<u32>,
}

/// Where a listener is in the event stream.
pub struct Place {
    pub last_event_id: u32,
    /// How long the server wants it to wait before it comes back.
    pub retry: Duration,
}

impl Client {
    pub fn new(site: &Url, key: &spxp::SigningKey) -> Self {
        Self {
            http: Http::default(),
            site: site.clone(),
            key: SigningKey::from_bytes(key.expose()),
        }
    }

    pub fn did(&self) -> String {
        did::of_site(&self.site)
    }

    /// With the same `idempotency_key` and `body`, it counts once.
    pub fn post(
        &self,
        route: Route<'_>,
        body: &Value,
        idempotency_key: Option<&str>,
    ) -> Result<Accepted, Error> {
        let (url, request) = self.signed("POST", &route.path(), &body.to_string())?;
        let request = idempotency_key
            .into_iter()
            .fold(request, |it, key| it.header(header::IDEMPOTENCY_KEY, key));
        read(&self.http.send(
            &url,
            request.header("content-type", "application/json"),
            body.to_string(),
        )?)
    }

    /// An edge from before there were pings has none.
    pub fn list(&self) -> Result<Listing, Error> {
        let page = |query: String| {
            let (url, request) = self.signed("GET", &(Route::Messages.path() + &query), "")?;
            let reply = self.http.send(&url, request, ())?;
            if reply.status() == 404 { Ok(Listing::default()) } else { read::<Listing>(&reply) }
        };
        let mut all = page(String::new())?;
        while let Some(before) = all.next {
            let older = page(format!("?before={before}"))?;
            all.messages.extend(older.messages);
            all.next = older.next.filter(|next| *next < before);
        }
        Ok(all)
    }

    /// Hands each entry after `place` to `take`, until the stream ends or `take` says no.
    pub fn listen(
        &self,
        place: &mut Place,
        mut take: impl FnMut(u32, &str, Value) -> bool,
    ) -> Result<(), Error> {
        let (url, request) = self.signed("GET", &Route::Events.path(), "")?;
        let stream =
            self.http.stream(&url, request.header("last-event-id", place.last_event_id))?;
        let (mut stream, mut line) = (BufReader::new(stream), String::new());
        let (mut name, mut id, mut data) = (String::new(), None, None);
        // A line that is cut off is dropped, with the entry that it belongs to.
        while stream.by_ref().take(LONGEST_LINE).read_line(&mut line).is_ok()
            && line.ends_with('\n')
        {
            match line.trim_end().split_once(": ") {
                Some(("event", text)) => name = text.into(),
                Some(("id", text)) => id = text.parse().ok(),
                Some(("data", text)) => data = serde_json::from_str(text).ok(),
                Some(("retry", text)) => {
                    place.retry = text.parse().map_or(place.retry, Duration::from_millis)
                }
                None if let Some((id, data)) = id.take().zip(data.take()) => {
                    place.last_event_id = id;
                    if !take(id, &name, data) {
                        break;
                    }
                }
                _ => {}
            }
            line.clear();
        }
        Ok(())
    }

    fn signed(&self, method: &str, path: &str, body: &str) -> Result<(Url, Builder), Error> {
        let url = self.site.join(path).map_err(|error| Error::malformed("address", error))?;
        let nonce = spxp::base64url::encode(&crate::random::bytes::<32>()[..18]);
        let proof = Proof::new(method, &url[Position::BeforePath..], body.into(), nonce, now());
        let headers = proof.signed(&format!("{}#profile", self.did()), &self.key).headers();
        let request = Request::builder().method(method).uri(url.as_str());
        Ok((url, headers.into_iter().fold(request, |it, (name, value)| it.header(name, value))))
    }
}

fn read<T: DeserializeOwned>(reply: &Reply) -> Result<T, Error> {
    if let (Err(_), Ok(problem)) = (reply.bytes(), serde_json::from_slice::<Problem>(reply.body()))
    {
        let response = problem.detail.as_ref().and_then(|it| it["response"]["content"].as_str());
        return Err(Error::Declined {
            response: response.map(String::from),
            reason: problem.message,
        });
    }
    serde_json::from_slice(reply.bytes()?).map_err(|error| Error::malformed("answer", error))
}

/// The document of a `did:web`.
pub fn resolve(http: &Http, did: &str) -> Result<Document, Error> {
    let url =
        did::document_url(did).ok_or_else(|| Error::malformed("DID", "expected a did:web"))?;
    let document = http.get(&url)?.object()?.into();
    Document::read(did, &document)
        .ok_or_else(|| Error::malformed("DID document", "it is that of another DID"))
}

/// Sends `ping` from `key` to `agent`. Returns the time that it took, and what came back on the
/// return route, whatever that is.
pub fn trust_ping(
    http: &Http,
    key: &spxp::SigningKey,
    agent: &Service,
    ping: &didcomm::trust_ping::Ping,
) -> Result<(Duration, Option<Unpacked>), Error> {
    let key = SigningKey::from_bytes(key.expose());
    let packed = didcomm::pack(&ping.write(now()), &key, &agent.key, crate::random::bytes::<32>());
    let start = Instant::now();
    let reply = http.send(
        &agent.url,
        Request::post(agent.url.as_str()).header("content-type", didcomm::MEDIA_TYPE),
        packed,
    )?;
    let (elapsed, body) = (start.elapsed(), reply.bytes()?);
    let answer = (!body.is_empty()).then(|| didcomm::unpack(body, &key)).transpose();
    Ok((elapsed, answer.map_err(|error| Error::malformed("answer", error))?))
}

pub fn now() -> Timestamp {
    SystemTime::now().try_into().unwrap_or_default()
}
