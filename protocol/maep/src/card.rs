//! Contact cards (v1, section 5): how someone without a profile is introduced.

use ed25519_dalek::{Signer, SigningKey};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Bundle, Bytes, Code, Error, PeerId, VERSION, json};

const DOMAIN: &str = "maep-contact-card-v1";
const FORMAT: [&str; 2] = ["ed25519", "jcs-rfc8785-detached"];
const MAX_BYTES: usize = 16 << 10;

/// A card's payload. `name`, `mailbox` and `prekeys` are additions to v1.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Card {
    version: u32,
    pub node_uuid: String,
    pub peer_id: PeerId,
    node_id: Option<String>,
    identity_pub_ed25519: Bytes<32>,
    /// Multiaddrs that end in the peer id.
    #[serde(default)]
    pub addresses: Vec<String>,
    min_supported_protocol: u32,
    max_supported_protocol: u32,
    issued_at: Timestamp,
    expires_at: Option<Timestamp>,
    pub name: Option<String>,
    pub mailbox: Option<String>,
    pub prekeys: Option<Bundle>,
}

#[derive(Deserialize)]
struct Signed {
    payload: json::Object,
    sig_alg: String,
    sig_format: String,
    sig: Bytes<64>,
}

impl Card {
    /// For how long a card can be imported. Its prekey has to last as long.
    pub const LIFETIME: SignedDuration = SignedDuration::from_hours(30 * 24);

    pub fn new(peer_id: PeerId, node_uuid: String, now: Timestamp) -> Self {
        Self {
            version: 1,
            node_uuid,
            peer_id,
            node_id: Some(format!("maep:{peer_id}")),
            identity_pub_ed25519: Bytes(peer_id.0),
            addresses: Vec::new(),
            min_supported_protocol: VERSION,
            max_supported_protocol: VERSION,
            issued_at: now,
            expires_at: now.checked_add(Self::LIFETIME).ok(),
            name: None,
            mailbox: None,
            prekeys: None,
        }
    }

    pub fn sign(&self, identity: &SigningKey) -> serde_json::Value {
        let sig = Bytes(identity.sign(&json::signed_bytes(DOMAIN, &json::object(self))).to_bytes());
        json!({ "payload": self, "sig_alg": FORMAT[0], "sig_format": FORMAT[1], "sig": sig })
    }

    /// The checks of 5.3, but for the one against other contacts.
    pub fn verify(bytes: &[u8], now: Timestamp) -> Result<Self, Error> {
        let invalid = |error: Error| Code::InvalidContactCard.because(error.details);
        let signed: Signed = json::read(bytes, MAX_BYTES).map_err(invalid)?;
        let card: Self = json::convert(&signed.payload).map_err(invalid)?;
        let peer = card.peer_id;
        let text = json::signed_bytes(DOMAIN, &signed.payload);
        let is_theirs = |address: &String| {
            address.starts_with('/') && address.ends_with(&format!("/p2p/{peer}"))
        };
        let rules = [
            (card.version == 1, "the card has an unknown version"),
            (
                [&signed.sig_alg, &signed.sig_format] == FORMAT,
                "the signature has an unknown format",
            ),
            (card.identity_pub_ed25519.0 == peer.0, "peer_id does not follow from the key"),
            (peer.has_signed(&text, &signed.sig), "the signature does not fit the card"),
            (card.expires_at.is_none_or(|expiry| expiry > now), "the card has expired"),
            (card.node_uuid.parse::<uuid::Uuid>().is_ok(), "node_uuid is not a UUID"),
            (
                card.node_id.as_ref().is_none_or(|id| *id == format!("maep:{peer}")),
                "node_id is wrong",
            ),
            (card.addresses.iter().all(is_theirs), "an address does not end in the peer id"),
            (
                card.prekeys.is_none_or(|prekeys| prekeys.spk.verify(&peer).is_ok()),
                "the prekey is not theirs",
            ),
        ];
        if let Some((_, broken)) = rules.iter().find(|(is_met, _)| !is_met) {
            return Err(Code::InvalidContactCard.because(broken));
        }
        if !(card.min_supported_protocol..=card.max_supported_protocol).contains(&VERSION) {
            return Err(
                Code::UnsupportedProtocol.because("the card's owner does not speak version 2")
            );
        }
        Ok(card)
    }
}
