//! Clients and servers that write their requests by hand, and so can write wrong ones.

use std::io::Write;
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use ed25519_dalek::SigningKey;
use hosting::contacts::Sender;
use pingpong::{Envelope, Event, Kind, Proof, Route, did};
use serde_json::{Value, json};
use signpost_client::pings::now;

use super::did_of;
use crate::harness::{Answer, Live, Stub};

pub(crate) struct User {
    pub(crate) did: String,
    pub(crate) key: SigningKey,
}

impl User {
    pub(crate) fn of(live: &Live) -> Self {
        Self { did: did_of(live), key: SigningKey::from_bytes(live.profile.key().expose()) }
    }

    pub(crate) fn message(&self, id: &str, to: &str) -> Value {
        let deadline = now() + jiff::SignedDuration::from_hours(1);
        json!({ "messageId": id, "from": self.did, "to": to, "createdAt": now(), "deadline": deadline, "content": "Hello" })
    }

    pub(crate) fn unsigned(method: &str, path: &str, body: &Value) -> Proof {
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

    pub(crate) fn sign(&self, proof: Proof) -> Proof {
        proof.signed(&format!("{}#profile", self.did), &self.key)
    }

    pub(crate) fn call(&self, live: &Live, method: &str, path: &str, body: &Value) -> Answer {
        send(live, &self.sign(Self::unsigned(method, path, body)), &[])
    }
}

pub(crate) fn send(live: &Live, proof: &Proof, more: &[(&str, &str)]) -> Answer {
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
pub(crate) fn verdict(answer: &Answer) -> String {
    let body = answer.json();
    assert!(answer.status < 400 || body["code"] == answer.status, "{body}");
    format!("{} {}", answer.status, body["error"].as_str().unwrap_or_default()).trim().into()
}

/// Someone whose server has a DID document, and takes all that it is sent.
pub(crate) struct Outsider {
    pub(crate) user: User,
    pub(crate) url: String,
    pub(crate) server_key: SigningKey,
}

impl Outsider {
    pub(crate) fn new(seed: u8) -> Self {
        let document = Arc::new(OnceLock::<String>::new());
        let served = document.clone();
        let Stub { url } =
            Stub::checking_user_agent(move |_, client| reply(client, 200, served.wait()));
        let outsider = Self::at(url, seed.into());
        document.set(outsider.document()).unwrap();
        outsider
    }

    /// Makes `count` outsiders below one address, whose server answers every delivery with 503.
    pub(crate) fn crowd(count: usize) -> Vec<Self> {
        let documents = Arc::new(OnceLock::<Vec<String>>::new());
        let served = documents.clone();
        let Stub { url } = Stub::new(move |line, client| {
            let number = line.strip_prefix("GET /").and_then(|path| path.split('/').next());
            match number.map(str::parse::<usize>) {
                Some(Ok(number)) => reply(client, 200, &served.wait()[number]),
                _ => reply(client, 503, ""),
            }
        });
        let crowd: Vec<_> =
            (0..count).map(|number| Self::at(format!("{url}/{number}"), number)).collect();
        documents.set(crowd.iter().map(Self::document).collect()).unwrap();
        crowd
    }

    fn at(url: String, seed: usize) -> Self {
        let [key, server_key] = ["user", "server"].map(|role| {
            SigningKey::from_bytes(format!("{role:16}{seed:16}").as_bytes().try_into().unwrap())
        });
        Self { user: User { did: did::of_site(&url.parse().unwrap()), key }, url, server_key }
    }

    fn document(&self) -> String {
        let [key, server_key] = [&self.user.key, &self.server_key].map(SigningKey::verifying_key);
        did::document(&self.url.parse().unwrap(), &key, &server_key).to_string()
    }

    /// What an owner who follows them tells the edge.
    pub(crate) fn followed(&self) -> Sender {
        Sender {
            did: self.user.did.clone(),
            key: did::of_key(&self.user.key.verifying_key()),
            reader: None,
            at: crate::harness::now(),
            is_allowed: true,
        }
    }

    /// An envelope with no hop yet, for what its user asks in `body`.
    pub(crate) fn envelope(&self, kind: Kind, id: &str, to: &Live, body: &Value) -> Envelope {
        let proof = self.user.sign(User::unsigned("POST", &Route::of(id, kind).path(), body));
        let event = Event::of_request(kind, id.into(), &proof, [id, &self.user.did, &did_of(to)]);
        Envelope::new(&event.unwrap(), &self.url)
    }

    pub(crate) fn ping(&self, id: &str, to: &Live) -> Envelope {
        self.envelope(Kind::Ping, id, to, &self.user.message(id, &did_of(to)))
    }

    pub(crate) fn hop(&self, envelope: Envelope, destination: &str) -> Envelope {
        let key_id = format!("{}#server", self.user.did);
        envelope.signed(
            &self.url,
            destination.trim_end_matches('/'),
            (&key_id, &self.server_key),
            now(),
        )
    }
}

fn reply(mut client: TcpStream, status: u16, body: &str) {
    let head =
        format!("HTTP/1.1 {status} Stub\r\nconnection: close\r\ncontent-length: {}", body.len());
    let _ = client.write_all(format!("{head}\r\n\r\n{body}").as_bytes());
    let _ = std::io::copy(&mut client, &mut std::io::sink());
}

pub(crate) fn deliver(envelope: &Envelope, to: &Live) -> Answer {
    let body = json!({ "envelope": envelope }).to_string();
    to.send("POST", "v1/inbound", &[("digest", &pingpong::digest(&body))], &body)
}
