//! The Double Ratchet, after Signal's document. It differs in two ways, neither of which the other
//! side can notice in its own ratchet:
//!
//! - Our next ratchet key is made when we next send, and not when we receive. So it is in no copy
//!   of the state that was taken in between.
//! - The nonce is random, so a state that was restored from a backup repeats no keystream.

use std::collections::VecDeque;

use chacha20poly1305::{AeadInOut, ChaCha20Poly1305};
use hkdf::Hkdf;
use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::{Bytes, Code, Error, Random, SecretKey};

/// How many keys of late messages are kept, and so how far one message may be ahead.
pub(crate) const WINDOW: usize = 1000;
const NONCE: usize = 12;
const TAG: usize = 16;
pub(crate) const OVERHEAD: usize = NONCE + TAG;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    /// The sender's ratchet key.
    pub dh: Bytes<32>,
    pub n: u32,
    /// How many messages the sender's previous chain had.
    pub pn: u32,
}

impl Header {
    fn after(&self, context: &[u8]) -> Vec<u8> {
        [context, &self.dh.0, &self.pn.to_be_bytes(), &self.n.to_be_bytes()].concat()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Chain {
    /// The ratchet key of the one who sends with it.
    dh: Bytes<32>,
    key: SecretKey,
    length: u32,
}

/// The key of a message that has not come yet.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Skipped(Bytes<32>, u32, SecretKey);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Ratchet {
    root: SecretKey,
    /// Like `sending`, it is `None` from the arrival of a new ratchet key until we next send.
    own: Option<SecretKey>,
    theirs: Bytes<32>,
    sending: Option<Chain>,
    previous_length: u32,
    receiving: Option<Chain>,
    /// Oldest first.
    skipped: VecDeque<Skipped>,
}

impl Ratchet {
    /// The side that accepts a session passes its signed prekey as `own`. The first message that
    /// it opens replaces `theirs`.
    pub(crate) fn new(root: SecretKey, own: Option<SecretKey>, theirs: Bytes<32>) -> Self {
        let skipped = VecDeque::new();
        Self { root, own, theirs, sending: None, previous_length: 0, receiving: None, skipped }
    }

    pub(crate) fn encrypt(
        &mut self,
        plaintext: &[u8],
        context: &[u8],
        random: &mut Random<'_>,
    ) -> Result<(Header, Vec<u8>), Error> {
        let chain = if let Some(chain) = &mut self.sending {
            chain
        } else {
            let own = SecretKey::from(random());
            let (root, key) = turn(&self.root, &own, &self.theirs)?;
            let dh = own.public();
            self.root = root;
            self.own = Some(own);
            self.sending.insert(Chain { dh, key, length: 0 })
        };
        let header = Header { dh: chain.dh, pn: self.previous_length, n: chain.length };
        let key = chain.step()?;
        let bytes = random();
        let nonce: [u8; NONCE] = std::array::from_fn(|index| bytes[index]);
        let mut sealed = [&nonce, plaintext].concat();
        let tag = ChaCha20Poly1305::new(key.expose().into())
            .encrypt_inout_detached(
                &nonce.into(),
                &header.after(context),
                (&mut sealed[NONCE..]).into(),
            )
            .expect("a message is far below the cipher's limit");
        sealed.extend(tag);
        Ok((header, sealed))
    }

    /// Changes nothing unless the message opens.
    pub(crate) fn decrypt(
        &mut self,
        header: &Header,
        sealed: &[u8],
        context: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>, Error> {
        let open = |key| open(key, sealed, &header.after(context));
        let is_its_key = |Skipped(dh, number, _): &Skipped| (*dh, *number) == (header.dh, header.n);
        if let Some(index) = self.skipped.iter().position(is_its_key) {
            let plaintext = open(&self.skipped[index].2)?;
            self.skipped.remove(index);
            return Ok(plaintext);
        }

        let mut skipped = Vec::new();
        let mut root = None;
        let mut chain = match self.receiving.clone() {
            Some(chain) if chain.dh == header.dh && header.n < chain.length => {
                return Err(Code::ReplayDetected.because("this message's key is used or gone"));
            }
            Some(chain) if chain.dh == header.dh => chain,
            ended => {
                ended.map(|mut chain| chain.skip_to(header.pn, &mut skipped)).transpose()?;
                // They can have a new ratchet key only in answer to one of ours.
                let own = self.own.as_ref().ok_or_else(does_not_open)?;
                let (next, key) = turn(&self.root, own, &header.dh)?;
                root = Some(next);
                Chain { dh: header.dh, key, length: 0 }
            }
        };
        chain.skip_to(header.n, &mut skipped)?;
        let plaintext = open(&chain.step()?)?;

        if let Some(root) = root {
            self.previous_length = self.sending.take().map_or(0, |chain| chain.length);
            self.root = root;
            self.own = None;
            self.theirs = header.dh;
        }
        self.receiving = Some(chain);
        self.skipped.extend(skipped);
        self.skipped.drain(..self.skipped.len().saturating_sub(WINDOW));
        Ok(plaintext)
    }
}

impl Chain {
    /// The next message's key.
    fn step(&mut self) -> Result<SecretKey, Error> {
        let too_long = || Code::RatchetStateInvalid.because("the chain is at its end");
        self.length = self.length.checked_add(1).ok_or_else(too_long)?;
        let mac = Hmac::<Sha256>::new_from_slice(self.key.expose()).expect("HMAC takes any key");
        let of = |byte| <[u8; 32]>::from(mac.clone().chain_update([byte]).finalize().into_bytes());
        self.key = of(2).into();
        Ok(of(1).into())
    }

    fn skip_to(&mut self, length: u32, skipped: &mut Vec<Skipped>) -> Result<(), Error> {
        if length.saturating_sub(self.length) as usize > WINDOW {
            let details = format_args!("more than {WINDOW} messages are missing before this one");
            return Err(Code::RatchetStateInvalid.because(details));
        }
        while self.length < length {
            skipped.push(Skipped(self.dh, self.length, self.step()?));
        }
        Ok(())
    }
}

/// The next root key, and the key of a new chain.
fn turn(
    root: &SecretKey,
    own: &SecretKey,
    theirs: &Bytes<32>,
) -> Result<(SecretKey, SecretKey), Error> {
    let shared = own.agree(theirs).ok_or_else(does_not_open)?;
    let mut keys = [[0; 32]; 2];
    Hkdf::<Sha256>::new(Some(root.expose()), shared.expose())
        .expand(b"maep-root-v2", keys.as_flattened_mut())
        .expect("HKDF gives 64 bytes");
    let keys = Zeroizing::new(keys);
    Ok((keys[0].into(), keys[1].into()))
}

fn open(key: &SecretKey, sealed: &[u8], aad: &[u8]) -> Result<Zeroizing<Vec<u8>>, Error> {
    let (nonce, rest) = sealed.split_first_chunk::<NONCE>().ok_or_else(does_not_open)?;
    let (ciphertext, tag) = rest.split_last_chunk::<TAG>().ok_or_else(does_not_open)?;
    let mut text = Zeroizing::new(ciphertext.to_vec());
    ChaCha20Poly1305::new(key.expose().into())
        .decrypt_inout_detached(nonce.into(), aad, text.as_mut_slice().into(), tag.into())
        .map_err(|_| does_not_open())?;
    Ok(text)
}

fn does_not_open() -> Error {
    Code::RatchetStateInvalid.because("the message does not open in this session")
}
