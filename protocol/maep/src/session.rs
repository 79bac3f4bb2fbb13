//! X3DH, and the session that it starts.

use ed25519_dalek::SigningKey;
use hkdf::Hkdf;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use crate::ratchet::Ratchet;
use crate::{Bundle, Bytes, Code, Error, Header, MAX_PLAINTEXT, PeerId, Random, SecretKey, json};

/// What the other side needs to work out the session's first key.
#[serde_with::skip_serializing_none]
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Opening {
    pub(crate) ek: Bytes<32>,
    pub(crate) ik: Bytes<32>,
    pub opk_id: Option<String>,
    pub spk_id: String,
}

impl Opening {
    fn session_id(&self) -> String {
        format!("s_{}", hex::encode(&Sha256::digest(self.ek.0)[..16]))
    }
}

/// One encrypted message.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sealed {
    pub session_id: String,
    pub header: Header,
    /// On every message until the other side has answered.
    pub prekey: Option<Opening>,
    pub ciphertext: Vec<u8>,
}

/// One side of a conversation. Serialising it writes its keys.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Session {
    id: String,
    /// The identity keys of the one who started it, and of the other.
    context: Bytes<64>,
    opening: Option<Opening>,
    ratchet: Ratchet,
}

impl Session {
    /// Starts a session with `peer`, who need not be there.
    pub fn start(
        identity: &SigningKey,
        peer: &PeerId,
        Bundle { spk, opk }: &Bundle,
        random: &mut Random<'_>,
    ) -> Result<Self, Error> {
        spk.verify(peer)?;
        let own = for_agreement(identity);
        let ephemeral = SecretKey::from(random());
        let theirs = montgomery(peer)?;
        let pairs = [(&own, &spk.key.0), (&ephemeral, &theirs), (&ephemeral, &spk.key.0)];
        let root =
            first_key(pairs.into_iter().chain(opk.iter().map(|prekey| (&ephemeral, &prekey.0))))?;
        let opening = Opening {
            ik: Bytes(PeerId::from(identity).0),
            ek: ephemeral.public(),
            spk_id: spk.key.id(),
            opk_id: opk.map(|prekey| prekey.id()),
        };
        Ok(Self {
            id: opening.session_id(),
            context: context(&identity.into(), peer),
            opening: Some(opening),
            ratchet: Ratchet::new(root, None, spk.key.0),
        })
    }

    /// The other end of a session that `peer` started with these prekeys of ours. Nothing shows
    /// that it is genuine until a message opens in it.
    pub fn accept(
        identity: &SigningKey,
        peer: &PeerId,
        opening: &Opening,
        (spk, opk): (SecretKey, Option<SecretKey>),
    ) -> Result<Self, Error> {
        if opening.ik.0 != peer.0 {
            return Err(Code::PeerIdMismatch.because("ik is not the key of from_peer_id"));
        }
        let own = for_agreement(identity);
        let theirs = montgomery(peer)?;
        let pairs = [(&spk, &theirs), (&own, &opening.ek), (&spk, &opening.ek)];
        let root =
            first_key(pairs.into_iter().chain(opk.iter().map(|prekey| (prekey, &opening.ek))))?;
        Ok(Self {
            id: opening.session_id(),
            context: context(peer, &identity.into()),
            opening: None,
            ratchet: Ratchet::new(root, Some(spk), opening.ek),
        })
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn seal(&mut self, plaintext: &[u8], random: &mut Random<'_>) -> Result<Sealed, Error> {
        json::check_size(plaintext.len(), MAX_PLAINTEXT)?;
        let (header, ciphertext) = self.ratchet.encrypt(plaintext, &self.context.0, random)?;
        Ok(Sealed { session_id: self.id.clone(), header, prekey: self.opening.clone(), ciphertext })
    }

    /// Changes nothing unless the message opens.
    pub fn open(&mut self, sealed: &Sealed) -> Result<Zeroizing<Vec<u8>>, Error> {
        if sealed.session_id != self.id {
            return Err(Code::SessionNotFound.because("session_id does not follow from ek"));
        }
        let plaintext =
            self.ratchet.decrypt(&sealed.header, &sealed.ciphertext, &self.context.0)?;
        self.opening = None;
        Ok(plaintext)
    }
}

fn first_key<'a>(
    pairs: impl Iterator<Item = (&'a SecretKey, &'a Bytes<32>)>,
) -> Result<SecretKey, Error> {
    let mut material = Zeroizing::new(Vec::with_capacity(5 * 32));
    material.extend([0xff; 32]);
    for (own, theirs) in pairs {
        material.extend(own.agree(theirs).ok_or_else(weak_key)?.expose());
    }
    let mut key = Zeroizing::new([0; 32]);
    Hkdf::<Sha256>::new(None, &material)
        .expand(b"maep-x3dh-v2", &mut *key)
        .expect("HKDF gives 32 bytes");
    Ok((*key).into())
}

fn context(starter: &PeerId, other: &PeerId) -> Bytes<64> {
    Bytes(std::array::from_fn(|index| [starter, other][index / 32].0[index % 32]))
}

fn for_agreement(identity: &SigningKey) -> SecretKey {
    identity.to_scalar_bytes().into()
}

fn montgomery(peer: &PeerId) -> Result<Bytes<32>, Error> {
    Ok(Bytes(peer.key().ok_or_else(weak_key)?.to_montgomery().to_bytes()))
}

fn weak_key() -> Error {
    Code::PrekeyInvalid.because("a key is not one that keeps anything secret")
}
