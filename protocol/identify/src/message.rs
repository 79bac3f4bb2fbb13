//! The two protobuf messages, and what is signed of them.

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use prost::Message;
use sha2::{Digest, Sha256};

use crate::Error;

/// The most bytes in an encoded message.
pub const MAX_MESSAGE: usize = 64 << 10;
/// The type of an Ed25519 key, and its length.
const KEY_PREFIX: [u8; 5] = [2, 0, 0, 0, 32];
const MOST_ENTRIES: usize = 64;

#[derive(Clone, PartialEq, Eq, Message)]
pub(crate) struct Identify {
    #[prost(string, repeated, tag = "1")]
    pub(crate) protocol_version: Vec<String>,
    #[prost(string, tag = "2")]
    pub(crate) agent_version: String,
    #[prost(bytes, tag = "3")]
    pub(crate) public_key: Vec<u8>,
    #[prost(bytes, repeated, tag = "4")]
    pub(crate) listen_addrs: Vec<Vec<u8>>,
    #[prost(bytes, tag = "5")]
    pub(crate) observed_addr: Vec<u8>,
    #[prost(string, repeated, tag = "6")]
    pub(crate) protocols: Vec<String>,
    #[prost(int64, tag = "7")]
    pub(crate) signed_time: i64,
    #[prost(bytes, tag = "8")]
    pub(crate) signature: Vec<u8>,
}

/// The specification's `IdentifyPush`.
#[derive(Clone, PartialEq, Eq, Message)]
pub(crate) struct Push {
    #[prost(bytes, repeated, tag = "1")]
    pub(crate) listen_addrs: Vec<Vec<u8>>,
    #[prost(string, repeated, tag = "2")]
    pub(crate) protocols: Vec<String>,
    #[prost(int64, tag = "3")]
    pub(crate) signed_time: i64,
    #[prost(bytes, tag = "4")]
    pub(crate) signature: Vec<u8>,
}

/// What a node signs about itself.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Listing {
    pub addresses: Vec<Vec<u8>>,
    pub protocols: Vec<String>,
    /// In seconds since the Unix epoch.
    pub time: i64,
}

impl Listing {
    /// An encoded `Identify`, for the node that is seen at `observed`.
    pub fn identify(&self, key: &SigningKey, agent: &str, observed: &[u8]) -> Vec<u8> {
        let message = Identify {
            protocol_version: vec!["/dep2p/1.0".into()],
            agent_version: agent.into(),
            public_key: encode_key(key.verifying_key().as_bytes()),
            listen_addrs: self.addresses.clone(),
            observed_addr: observed.into(),
            protocols: self.protocols.clone(),
            signed_time: self.time,
            signature: self.sign(key),
        };
        message.encode_to_vec()
    }

    /// An encoded `Push`.
    pub fn push(&self, key: &SigningKey) -> Vec<u8> {
        let Self { addresses: listen_addrs, protocols, time: signed_time } = self.clone();
        Push { listen_addrs, protocols, signed_time, signature: self.sign(key) }.encode_to_vec()
    }

    fn sign(&self, key: &SigningKey) -> Vec<u8> {
        key.sign(&self.hash(&key.verifying_key())).to_bytes().into()
    }

    pub(crate) fn verify(self, key: &VerifyingKey, signature: &[u8]) -> Result<Self, Error> {
        if self.addresses.len().max(self.protocols.len()) > MOST_ENTRIES {
            return Err(Error::Malformed);
        }
        let verified = Signature::from_slice(signature)
            .and_then(|signature| key.verify_strict(&self.hash(key), &signature));
        verified.map(|()| self).map_err(|_| Error::SignatureInvalid)
    }

    /// What is signed. It has counts and lengths, so that no entry can be moved from one list to the other.
    fn hash(&self, key: &VerifyingKey) -> [u8; 32] {
        fn add(hash: &mut Sha256, list: &[impl AsRef<[u8]>]) {
            let number = |count| u32::try_from(count).unwrap_or(u32::MAX).to_be_bytes();
            hash.update(number(list.len()));
            for entry in list.iter().map(AsRef::as_ref) {
                hash.update(number(entry.len()));
                hash.update(entry);
            }
        }
        let mut hash = Sha256::new_with_prefix(encode_key(key.as_bytes()));
        add(&mut hash, &self.addresses);
        add(&mut hash, &self.protocols);
        hash.chain_update(self.time.to_be_bytes()).finalize().into()
    }
}

pub(crate) fn decode<T: Message + Default>(bytes: &[u8]) -> Result<T, Error> {
    Some(bytes)
        .filter(|bytes| bytes.len() <= MAX_MESSAGE)
        .and_then(|bytes| T::decode(bytes).ok())
        .ok_or(Error::Malformed)
}

pub(crate) fn encode_key(key: &[u8; 32]) -> Vec<u8> {
    [&KEY_PREFIX[..], key].concat()
}

/// The specification's table says "encoded" and its example sends the bare key, so both are read.
pub(crate) fn decode_key(bytes: &[u8]) -> Result<VerifyingKey, Error> {
    let bare = bytes.strip_prefix(&KEY_PREFIX).filter(|key| key.len() == 32).unwrap_or(bytes);
    VerifyingKey::try_from(bare).map_err(|_| Error::InvalidPublicKey)
}
