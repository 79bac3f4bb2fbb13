//! Signed requests to the owner's own `PingPong` server, which is their edge.

use std::io::BufReader;
use std::ops::ControlFlow;

use ed25519_dalek::SigningKey;
use pingpong::{Ping, Problem, Proof, Route, did, header};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use ureq::http::Request;
use ureq::http::request::Builder;
use url::{Position, Url};

use super::clock::now;
use super::events::{self, Cursor, Event};
use crate::{Error, Http, Reply, random};

pub struct Client {
    http: Http,
    site: Url,
    key: SigningKey,
}

/// What the server says when it has taken something.
#[derive(Debug, Deserialize)]
pub struct Accepted {
    pub state: pingpong::State,
    pub delivery: Delivery,
    pub failure: Option<Problem>,
}

/// How far the server has got in passing something on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Delivery {
    Delivered,
    /// The server keeps trying.
    Queued,
    Failed,
}

/// Pings, newest first, and the last event that they reflect.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Listing {
    pub messages: Vec<Ping>,
    pub last_event_id: u32,
    /// What to ask for as `before`, if there are older pings.
    next: Option<u32>,
}

impl Client {
    /// A client for the server at `site`, which signs with the profile's `key`.
    pub fn new(site: &Url, key: &spxp::SigningKey) -> Self {
        Self {
            http: Http::default(),
            site: site.clone(),
            key: SigningKey::from_bytes(key.expose()),
        }
    }

    /// The owner's DID.
    pub fn did(&self) -> String {
        did::of_site(&self.site)
    }

    /// Requests with the same `idempotency_key` and `body` count once.
    pub fn post(
        &self,
        route: Route<'_>,
        body: &Value,
        idempotency_key: Option<&str>,
    ) -> Result<Accepted, Error> {
        let body = body.to_string();
        let (url, mut request) = self.signed("POST", &route.path(), &body)?;
        if let Some(key) = idempotency_key {
            request = request.header(header::IDEMPOTENCY_KEY, key);
        }
        let request = request.header("content-type", "application/json");
        read(&self.http.send(&url, request, body)?)
    }

    /// All pings that the server has.
    pub fn list(&self) -> Result<Listing, Error> {
        let mut all = self.page("")?;
        while let Some(before) = all.next {
            let older = self.page(&format!("?before={before}"))?;
            all.messages.extend(older.messages);
            all.next = older.next.filter(|next| *next < before);
        }
        Ok(all)
    }

    /// Hands each event after `cursor` to `take`, until the stream ends or `take` breaks off.
    pub fn listen<B>(
        &self,
        cursor: &mut Cursor,
        take: impl FnMut(Event) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B>, Error> {
        let (url, request) = self.signed("GET", &Route::Events.path(), "")?;
        let stream =
            self.http.stream(&url, request.header("last-event-id", cursor.last_event_id))?;
        Ok(events::read(BufReader::new(stream), cursor, take))
    }

    fn page(&self, query: &str) -> Result<Listing, Error> {
        let (url, request) = self.signed("GET", &(Route::Messages.path() + query), "")?;
        let reply = self.http.send(&url, request, ())?;
        // An edge from before there were pings has none.
        if reply.status() == 404 { Ok(Listing::default()) } else { read(&reply) }
    }

    fn signed(&self, method: &str, path: &str, body: &str) -> Result<(Url, Builder), Error> {
        let url = self.site.join(path).map_err(|error| Error::malformed("address", error))?;
        let nonce = spxp::base64url::encode(random::bytes::<18>());
        let proof = Proof::new(method, &url[Position::BeforePath..], body.into(), nonce, now());
        let mut request = Request::builder().method(method).uri(url.as_str());
        for (name, value) in proof.signed(&format!("{}#profile", self.did()), &self.key).headers() {
            request = request.header(name, value);
        }
        Ok((url, request))
    }
}

fn read<T: DeserializeOwned>(reply: &Reply) -> Result<T, Error> {
    if reply.bytes().is_err()
        && let Ok(Problem { message, detail, .. }) = serde_json::from_slice(reply.body())
    {
        let response = detail.as_ref().and_then(|detail| detail["response"]["content"].as_str());
        return Err(Error::Declined { reason: message, response: response.map(String::from) });
    }
    serde_json::from_slice(reply.bytes()?).map_err(|error| Error::malformed("answer", error))
}
