//! Clients and servers that write their requests by hand, and so can write wrong ones.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use ed25519_dalek::SigningKey;
use pingpong::{Envelope, Event, Kind, Proof, Route, did};
use serde_json::{Value, json};
use signpost_client::pings::now;

use super::did_of;
use crate::harness::{Answer, Live, Stub};

pub(super) struct User {
    pub(super) did: String,
    pub(super) key: SigningKey,
}

impl User {
    pub(super) fn of(live: &Live) -> Self {
        Self { did: did_of(live), key: SigningKey::from_bytes(live.profile.key().expose()) }
    }

    pub(super) fn message(&self, id: &str, to: &str) -> Value {
        let deadline = now() + jiff::SignedDuration::from_hours(1);
        json!({ "messageId": id, "from": self.did, "to": to, "createdAt": now(), "deadline": deadline, "content": "Hello" })
    }

    pub(super) fn unsigned(method: &str, path: &str, body: &Value) -> Proof {
        static NONCE: AtomicUsize = AtomicUsize::new(0);
        let body = if body.is_null() { String::new() } else { body.to_string() };
        Proof::new(
            method,
            &format!("/{path}"),
            body,
            NONCE.fetch_add(1, Ordering::Relaxed).to_string(),
            now(),
        )
    }

    pub(super) fn sign(&self, proof: Proof) -> Proof {
        proof.signed(&format!("{}#profile", self.did), &self.key)
    }

    pub(super) fn call(&self, live: &Live, method: &str, path: &str, body: &Value) -> Answer {
        send(live, &self.sign(Self::unsigned(method, path, body)), &[])
    }
}

pub(super) fn send(live: &Live, proof: &Proof, more: &[(&str, &str)]) -> Answer {
    let headers = proof.headers();
    let headers: Vec<_> = headers
        .iter()
        .map(|(name, value)| (*name, value.as_str()))
        .chain(more.iter().copied())
        .collect();
    live.send(&proof.method, &proof.target[1..], &headers, &proof.body)
}

/// The status, and the name of the error if it is one.
#[track_caller]
pub(super) fn verdict(answer: &Answer) -> String {
    let body = answer.json();
    assert!(answer.status < 400 || body["code"] == answer.status, "{body}");
    format!("{} {}", answer.status, body["error"].as_str().unwrap_or_default()).trim().into()
}

/// Someone whose server has a DID document, and takes all that it is sent.
pub(super) struct Outsider {
    pub(super) user: User,
    pub(super) url: String,
    pub(super) server_key: SigningKey,
}

impl Outsider {
    pub(super) fn new(seed: u8) -> Self {
        let [key, server_key] = [seed, seed + 100].map(|seed| SigningKey::from_bytes(&[seed; 32]));
        let document = Arc::new(OnceLock::<String>::new());
        let served = document.clone();
        let Stub { url } = Stub::new(move |_, mut client| {
            let body = served.wait();
            let _ = write!(
                client,
                "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
                body.len()
            );
            let _ = std::io::copy(&mut client, &mut std::io::sink());
        });
        let site = url.parse().unwrap();
        document
            .set(
                did::document(&site, &key.verifying_key(), &server_key.verifying_key()).to_string(),
            )
            .unwrap();
        Self { user: User { did: did::of_site(&site), key }, url, server_key }
    }

    /// An envelope with no hop yet, for what its user asks in `body`.
    pub(super) fn envelope(&self, kind: Kind, id: &str, to: &Live, body: &Value) -> Envelope {
        let proof = self.user.sign(User::unsigned("POST", &Route::of(id, kind).path(), body));
        let event = Event::of_request(kind, id.into(), &proof, [id, &self.user.did, &did_of(to)]);
        Envelope::new(&event.unwrap(), &self.url)
    }

    pub(super) fn ping(&self, id: &str, to: &Live) -> Envelope {
        self.envelope(Kind::Ping, id, to, &self.user.message(id, &did_of(to)))
    }

    pub(super) fn hop(&self, envelope: Envelope, destination: &str) -> Envelope {
        let key_id = format!("{}#server", self.user.did);
        envelope.signed(
            &self.url,
            destination.trim_end_matches('/'),
            (&key_id, &self.server_key),
            now(),
        )
    }
}

pub(super) fn deliver(envelope: &Envelope, to: &Live) -> Answer {
    let body = json!({ "envelope": envelope }).to_string();
    to.send("POST", "v1/inbound", &[("digest", &pingpong::digest(&body))], &body)
}
