//! What is known of the node at the other end of one connection.

use ed25519_dalek::VerifyingKey;

use crate::message::{Identify, Push, decode, decode_key};
use crate::{Error, Listing};

/// How many seconds a signed time may be from ours.
const TOLERANCE: u64 = 300;
/// The least time between two pushes, in milliseconds.
const BETWEEN_PUSHES: i64 = 1000;

/// Every `now` here is in milliseconds since the Unix epoch.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Record {
    key: VerifyingKey,
    pub agent: String,
    /// Where they see us.
    pub observed: Vec<u8>,
    pub listing: Listing,
    pushed_at: Option<i64>,
}

impl Record {
    /// Reads an `Identify` that came over a connection whose handshake proved `expected`.
    pub fn new(bytes: &[u8], expected: &[u8; 32], now: i64) -> Result<Self, Error> {
        let message: Identify = decode(bytes)?;
        let key = decode_key(&message.public_key)?;
        let addresses = message.listen_addrs;
        let protocols = message.protocols;
        let time = message.signed_time;
        let listing = Listing { addresses, protocols, time }.verify(&key, &message.signature)?;
        if key.as_bytes() != expected {
            return Err(Error::NodeIdMismatch);
        }
        check_time(time, now)?;
        let agent = message.agent_version;
        let observed = message.observed_addr;
        Ok(Self { key, agent, observed, listing, pushed_at: None })
    }

    /// Takes in a `Push`. One that comes too soon costs no check of its signature.
    pub fn push(&mut self, bytes: &[u8], now: i64) -> Result<(), Error> {
        if self.pushed_at.is_some_and(|at| (at..at + BETWEEN_PUSHES).contains(&now)) {
            return Err(Error::TooOften);
        }
        self.pushed_at = Some(now);
        let Push { listen_addrs: addresses, protocols, signed_time: time, signature } =
            decode(bytes)?;
        let listing = Listing { addresses, protocols, time }.verify(&self.key, &signature)?;
        if time <= self.listing.time {
            return Err(Error::Stale);
        }
        check_time(time, now).map(|()| self.listing = listing)
    }
}

fn check_time(seconds: i64, now: i64) -> Result<(), Error> {
    if seconds.abs_diff(now / 1000) > TOLERANCE { Err(Error::Stale) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use ed25519_dalek::SigningKey;
    use prost::Message;

    use super::*;

    fn key(seed: u8) -> SigningKey {
        SigningKey::from_bytes(&[seed; 32])
    }

    fn listing(time: i64) -> Listing {
        Listing { addresses: vec![time.to_be_bytes().into()], protocols: vec!["/a".into()], time }
    }

    fn read(change: impl FnOnce(&mut Identify)) -> Result<Record, Error> {
        let mut message: Identify = decode(&listing(1000).identify(&key(1), "a", b"here")).unwrap();
        change(&mut message);
        Record::new(&message.encode_to_vec(), key(1).verifying_key().as_bytes(), 1_000_000)
    }

    #[test]
    fn identity_has_to_be_signed_by_the_key_of_the_connection() {
        assert_eq!(read(|_| ()).unwrap().listing, listing(1000));
        assert!(read(|message| drop(message.public_key.drain(..5))).is_ok());
        assert_eq!(read(|message| message.public_key.push(0)), Err(Error::InvalidPublicKey));
        assert_eq!(read(|message| message.signature.clear()), Err(Error::SignatureInvalid));
        let moved =
            |message: &mut Identify| message.listen_addrs.push(message.protocols.remove(0).into());
        assert_eq!(read(moved), Err(Error::SignatureInvalid));
        assert_eq!(
            read(|message| message.agent_version = "a".repeat(64 << 10)),
            Err(Error::Malformed)
        );
        let other = |time, seed| {
            read(|message| *message = decode(&listing(time).identify(&key(seed), "", b"")).unwrap())
        };
        assert_eq!(
            [other(1000, 2), other(699, 1)],
            [Err(Error::NodeIdMismatch), Err(Error::Stale)]
        );
    }

    #[test]
    fn push_counts_only_if_it_is_newer_genuine_and_not_too_soon() {
        let mut record = read(|_| ()).unwrap();
        let mut push = |time, seed, now| record.push(&listing(time).push(&key(seed)), now);
        assert_eq!(push(1001, 1, 1_000_000), Ok(()));
        assert_eq!(push(1002, 1, 1_000_999), Err(Error::TooOften));
        assert_eq!(push(1001, 1, 1_001_000), Err(Error::Stale));
        assert_eq!(push(1303, 1, 1_002_000), Err(Error::Stale));
        assert_eq!(push(1003, 2, 1_003_000), Err(Error::SignatureInvalid));
        assert_eq!(record.listing, listing(1001));
    }
}
