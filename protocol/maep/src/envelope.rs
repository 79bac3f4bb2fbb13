//! What travels: one signed JSON object, the same in a mailbox and in a frame (6.1).

use ed25519_dalek::SigningKey;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use spxp::base64url;

use crate::json::{Draft, Signed};
use crate::limits::{MAX_FRAME, MAX_PLAINTEXT, MAX_TTL, MOST_REVOKED};
use crate::ratchet::OVERHEAD;
use crate::{Code, Error, Header, Opening, PeerId, Sealed, SignedPrekey, VERSION, json};

const MAX_ID: usize = 64;
const MAX_URL: usize = 1024;
const DOMAIN: &str = "maep-envelope-v2";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    RpcRequest,
    RpcResponse,
    /// A JSON-RPC notification.
    Event,
    Ack,
    KeyUpdate,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Envelope {
    pub msg_id: String,
    pub from: PeerId,
    pub to: PeerId,
    pub created_at: Timestamp,
    pub ttl_sec: u32,
    /// The site whose mailbox takes answers.
    pub mailbox: Option<String>,
    pub body: Body,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Body {
    /// Of any kind but [`Kind::KeyUpdate`].
    Sealed(Kind, Sealed),
    /// Only signed: it has to get through when there is no session, and holds nothing secret.
    KeyUpdate(KeyUpdate),
}

#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyUpdate {
    pub refused: Option<Refused>,
    /// The ids of signed prekeys that must not be used again, nor any session so far.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub revoked: Vec<String>,
    /// The sender's current signed prekey.
    pub spk: SignedPrekey,
}

/// An envelope that did not open, and has to be sent again in a new session.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refused {
    pub code: Code,
    pub msg_id: String,
}

/// Here and in every type within, the fields are in the order of their names, as JCS has them.
#[serde_with::skip_serializing_none]
#[derive(Serialize, Deserialize)]
struct Wire {
    ciphertext: Option<String>,
    created_at: Timestamp,
    from_peer_id: PeerId,
    header: Option<Header>,
    kind: Kind,
    mailbox: Option<String>,
    msg_id: String,
    prekey: Option<Opening>,
    session_id: Option<String>,
    to_peer_id: PeerId,
    ttl_sec: u32,
    update: Option<KeyUpdate>,
    v: u32,
}

impl Envelope {
    pub fn sign(self, identity: &SigningKey) -> String {
        self.draft().sign(identity)
    }

    /// Reads the text of a [`Self::draft`].
    pub fn read_draft(text: &str) -> Result<Draft, Error> {
        let mut object = json::parse(text.as_bytes(), MAX_FRAME)?;
        object.remove("sig");
        Ok(Draft::new(DOMAIN, &object))
    }

    pub fn draft(self) -> Draft {
        let (kind, sealed, update) = match self.body {
            Body::Sealed(kind, sealed) => (kind, Some(sealed), None),
            Body::KeyUpdate(update) => (Kind::KeyUpdate, None, Some(update)),
        };
        let sealed = sealed.as_ref();
        let wire = Wire {
            ciphertext: sealed.map(|sealed| base64url::encode(&sealed.ciphertext)),
            created_at: self.created_at,
            from_peer_id: self.from,
            header: sealed.map(|sealed| sealed.header),
            kind,
            mailbox: self.mailbox,
            msg_id: self.msg_id,
            prekey: sealed.and_then(|sealed| sealed.prekey.clone()),
            session_id: sealed.map(|sealed| sealed.session_id.clone()),
            to_peer_id: self.to,
            ttl_sec: self.ttl_sec,
            update,
            v: VERSION,
        };
        Draft::of_sorted(DOMAIN, &wire)
    }

    /// Reads an envelope that is within the limits, signed by its sender, for `to` and still alive.
    pub fn verify(bytes: &[u8], to: &PeerId, now: Timestamp) -> Result<Self, Error> {
        let (envelope, signed) = Self::read(bytes, to, now)?;
        signed.verify(&envelope.from).map(|()| envelope)
    }

    /// [`Self::verify`] for frames on a connection, which have to be from its peer. Their
    /// signatures are checked together, and one by one only if that fails.
    ///
    /// A signature with a component of small order may pass in a batch and fail alone. Only the
    /// holder of the key can make one, so this allows no forgery.
    #[cfg(feature = "batch")]
    pub fn verify_frames(
        frames: &[Vec<u8>],
        from: &PeerId,
        to: &PeerId,
        now: Timestamp,
        random: &mut crate::Random<'_>,
    ) -> Vec<Result<Self, Error>> {
        let read: Vec<_> = frames.iter().map(|bytes| Self::read(bytes, to, now)).collect();
        let signed =
            read.iter().flatten().map(|(_, signed)| (&signed.bytes[..], &signed.signature));
        let are_genuine = frames.len() > 1 && from.has_signed_all(signed, random());
        let judge = |(envelope, signed): (Self, Signed)| {
            if envelope.from != *from {
                return Err(Code::PeerIdMismatch.because("from_peer_id is not the connection's"));
            }
            if !are_genuine {
                signed.verify(from)?;
            }
            envelope.check_not_ahead(now).map(|()| envelope)
        };
        read.into_iter().map(|frame| frame.and_then(judge)).collect()
    }

    /// Checks all but the signature.
    fn read(bytes: &[u8], to: &PeerId, now: Timestamp) -> Result<(Self, Signed), Error> {
        let object = json::parse(bytes, MAX_FRAME)?;
        if object.get("v").is_none_or(|version| version != VERSION) {
            return Err(Code::UnsupportedProtocol.because("only version 2 is spoken here"));
        }
        let envelope = Self::try_from(json::convert::<Wire>(&object)?)?;
        if envelope.to != *to {
            return Err(Code::PeerIdMismatch.because("this is for someone else"));
        }
        if envelope.expires_at() <= now.as_millisecond() {
            return Err(Code::InvalidParams.because("its time to live has passed"));
        }
        Ok((envelope, Signed::new(DOMAIN, object)?))
    }

    /// Refuses an envelope from the future, which would outlive [`MAX_TTL`]. Call it where an
    /// envelope first arrives.
    pub fn check_not_ahead(&self, now: Timestamp) -> Result<(), Error> {
        if self.created_at.duration_since(now).as_secs() > 300 {
            return Err(Code::InvalidParams.because("created_at is more than five minutes ahead"));
        }
        Ok(())
    }

    /// In milliseconds since the Unix epoch.
    pub fn expires_at(&self) -> i64 {
        self.created_at.as_millisecond() + 1000 * i64::from(self.ttl_sec)
    }
}

impl TryFrom<Wire> for Envelope {
    type Error = Error;

    fn try_from(wire: Wire) -> Result<Self, Error> {
        let require = |is_met: bool, rule| {
            is_met.then_some(()).ok_or_else(|| Code::InvalidParams.because(rule))
        };
        let is_id = |id: &String| {
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
            (1..=MAX_ID).contains(&id.len()) && id.bytes().all(is_plain)
        };
        let revoked = wire.update.as_ref().map_or(&[][..], |update| &update.revoked);
        let are_ids = is_id(&wire.msg_id) && wire.session_id.iter().chain(revoked).all(is_id);
        require(are_ids, "an id has 1 to 64 letters, digits, hyphens and underscores")?;
        require(revoked.len() <= MOST_REVOKED, "at most 64 prekeys are revoked at once")?;
        require((1..=MAX_TTL).contains(&wire.ttl_sec), "ttl_sec is from 1 to 604800")?;
        require(
            wire.mailbox.as_ref().is_none_or(|url| url.len() <= MAX_URL),
            "mailbox is too long",
        )?;
        let body = match (wire.kind, wire.update, wire.session_id, wire.header, wire.ciphertext) {
            (Kind::KeyUpdate, Some(update), ..) => {
                update.spk.verify(&wire.from_peer_id)?;
                Body::KeyUpdate(update)
            }
            (kind, _, Some(session_id), Some(header), Some(text)) if kind != Kind::KeyUpdate => {
                let ciphertext =
                    base64url::decode(&text).map_err(|error| Code::InvalidParams.because(error))?;
                json::check_size(ciphertext.len().saturating_sub(OVERHEAD), MAX_PLAINTEXT)?;
                Body::Sealed(kind, Sealed { session_id, header, prekey: wire.prekey, ciphertext })
            }
            _ => {
                return Err(Code::InvalidParams.because("a member that this kind needs is missing"));
            }
        };
        Ok(Self {
            msg_id: wire.msg_id,
            from: wire.from_peer_id,
            to: wire.to_peer_id,
            created_at: wire.created_at,
            ttl_sec: wire.ttl_sec,
            mailbox: wire.mailbox,
            body,
        })
    }
}
