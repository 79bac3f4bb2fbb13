//! An event on its way between servers, signed at each hop.

use std::collections::BTreeSet;

use ed25519_dalek::SigningKey;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use spxp::json::Object;

use crate::did::{self, Service};
use crate::{Code, Event, Kind, Problem, proof};

const MOST_HOPS: usize = 4;
/// Keeps a hop's signature from being taken for any other.
const DOMAIN: &str = "pingpong-hop-v1\n";

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Envelope {
    #[serde(rename = "type", default)]
    pub kind: Kind,
    /// A ping needs none, and then has its `messageId`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event_id: Option<String>,
    pub original: Object,
    pub origin_server: String,
    /// The servers that it has passed, from the origin on.
    pub return_path: Vec<String>,
    /// One for each of them.
    pub signatures: Vec<Hop>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Hop {
    pub key_id: String,
    pub signature: String,
    /// Kept as text, since it is signed as it is spelled.
    pub timestamp: String,
}

impl Hop {
    /// The DID whose document has to name this hop's server.
    pub fn signer(&self) -> &str {
        self.key_id.split('#').next().unwrap_or_default()
    }
}

impl Envelope {
    /// `event` at its `origin`, with no hop yet.
    pub fn new(event: &Event, origin: &str) -> Self {
        Self {
            kind: event.kind,
            event_id: Some(event.id.clone()),
            original: event.original.clone(),
            origin_server: origin.into(),
            return_path: Vec::new(),
            signatures: Vec::new(),
        }
    }

    pub fn event(&self) -> Result<Event, Problem> {
        let implied = self
            .original
            .get("messageId")
            .and_then(|id| id.as_str())
            .filter(|_| self.kind == Kind::Ping);
        let id = self
            .event_id
            .as_deref()
            .or(implied)
            .ok_or_else(|| Code::InvalidRequest.because("eventId is missing"))?;
        Event::new(self.kind, id.into(), self.original.clone())
    }

    /// Adds the hop from `server` to `destination`.
    #[must_use]
    pub fn signed(
        mut self,
        server: &str,
        destination: &str,
        (key_id, key): (&str, &SigningKey),
        now: Timestamp,
    ) -> Self {
        let index = self.signatures.len();
        self.return_path.push(server.into());
        self.signatures.push(Hop {
            key_id: key_id.into(),
            signature: String::new(),
            timestamp: now.to_string(),
        });
        self.signatures[index].signature =
            proof::sign(key, &self.signing_string(index, destination));
        self
    }

    /// What the hop at `index` signs, if the last server in the path sends it to `destination`.
    pub fn signing_string(&self, index: usize, destination: &str) -> String {
        let signed = json!({
            "type": self.kind,
            "eventId": self.event_id,
            "original": self.original,
            "originServer": self.origin_server,
            "returnPath": self.return_path[..=index],
            "signatures": self.signatures[..index],
            "destination": self.return_path.get(index + 1).map_or(destination, String::as_str),
            "keyId": self.signatures[index].key_id,
            "timestamp": self.signatures[index].timestamp,
        });
        format!("{DOMAIN}{}", serde_json_canonicalizer::to_string(&signed).unwrap_or_default())
    }

    /// Checks all that takes no key, for an envelope that has reached `here`.
    pub fn check_path(&self, here: &str, now: Timestamp) -> Result<(), Problem> {
        let servers: BTreeSet<_> = self
            .return_path
            .iter()
            .map(|server| server.trim_end_matches('/'))
            .chain([here])
            .collect();
        if servers.len() <= self.return_path.len() || self.return_path.len() > MOST_HOPS {
            return Err(
                Code::LoopDetected.because("the path has a server twice, or more than four")
            );
        }
        if self.return_path.first() != Some(&self.origin_server) {
            return Err(Code::InvalidReturnPath.because("the path does not start at originServer"));
        }
        let last =
            self.signatures.last().filter(|_| self.signatures.len() == self.return_path.len());
        let last =
            last.ok_or_else(|| Code::InvalidSignature.because("each hop needs one signature"))?;
        let sent = last
            .timestamp
            .parse()
            .map_err(|_| Code::StaleDate.because("the timestamp cannot be read"))?;
        proof::check_fresh(sent, now)
    }

    /// Checks, after [`Self::check_path`], that the hop at `index` is `service` and signed by it.
    pub fn verify_hop(&self, index: usize, service: &Service, here: &str) -> Result<(), Problem> {
        if did::server_url(&service.url) != self.return_path[index] {
            return Err(Code::InvalidReturnPath
                .because("the path has a server that its DID document does not name"));
        }
        if !proof::is_signed(
            &service.key,
            &self.signing_string(index, here),
            &self.signatures[index].signature,
        ) {
            return Err(Code::InvalidSignature
                .because(format_args!("the signature of hop {} does not match", index + 1)));
        }
        Ok(())
    }
}
