//! Trust pings, which test an encrypted `DIDComm` channel to an agent.

use std::time::{Duration, Instant};

use didcomm::Unpacked;
use didcomm::trust_ping::Ping;
use ed25519_dalek::SigningKey;
use pingpong::did::{self, Document, Service};
use ureq::http::Request;

use super::clock::now;
use crate::{Error, Http, random};

/// The document of a `did:web`.
pub fn resolve(http: &Http, did: &str) -> Result<Document, Error> {
    let url =
        did::document_url(did).ok_or_else(|| Error::malformed("DID", "expected a did:web"))?;
    let document = http.get(&url)?.object()?.into();
    Document::read(did, &document)
        .ok_or_else(|| Error::malformed("DID document", "it is that of another DID"))
}

/// Sends `ping` from `key` to `agent`. Returns the time that it took, and whatever came back on the
/// return route.
pub fn trust_ping(
    http: &Http,
    key: &spxp::SigningKey,
    agent: &Service,
    ping: &Ping,
) -> Result<(Duration, Option<Unpacked>), Error> {
    let key = SigningKey::from_bytes(key.expose());
    let packed = didcomm::pack(&ping.write(now()), &key, &agent.key, random::bytes::<32>());
    let request = Request::post(agent.url.as_str()).header("content-type", didcomm::MEDIA_TYPE);
    let start = Instant::now();
    let reply = http.send(&agent.url, request, packed)?;
    let round_trip = start.elapsed();
    let body = reply.bytes()?;
    let answer = (!body.is_empty()).then(|| didcomm::unpack(body, &key)).transpose();
    Ok((round_trip, answer.map_err(|error| Error::malformed("answer", error))?))
}
