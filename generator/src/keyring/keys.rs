//! The keys that follow from a keyring's secret, and so need no record.

use spxp::connect::AgreementKey;
use spxp::{KeyGraph, KeyId, Sealer, SigningKey, SymmetricKey, base64url};
use x25519_dalek::{X25519_BASEPOINT_BYTES, x25519};
use zeroize::Zeroizing;

use super::record::Removals;
use super::{Keyring, Record};
use crate::Secret;
use crate::content::text::fold;
use crate::secret::Purpose;

impl Keyring {
    pub(crate) fn sealer(&self) -> &Sealer {
        &self.sealer
    }

    /// The current round keys, wrapped along reader → group → parent group.
    pub(crate) fn graph(&self) -> KeyGraph {
        let mut graph = KeyGraph::default();
        let key = |name| self.groups[&fold(name)].round_key();
        let invariant = "a round key's id has a group and a round";
        for reader in self.readers() {
            for group in reader.groups() {
                graph.add_reader(&self.sealer, &reader.key, key(group)).expect(invariant);
            }
        }
        for group in self.groups() {
            for parent in group.parents() {
                graph.add_group(&self.sealer, &group.round_key, key(parent)).expect(invariant);
            }
        }
        graph
    }

    /// Signs a contact's requests for a token to post in private.
    pub(crate) fn publish_key(&self, reader: &KeyId) -> SigningKey {
        let derive = |part: &[u8]| {
            self.secret.derive(Purpose::PublishKey, &[part, reader.as_str().as_bytes()])
        };
        SigningKey::from_seed(hex::encode(&derive(b"id")[..8]).into(), &derive(b"seed"))
    }

    /// The key with the id `id`, of this round or of any other.
    pub(crate) fn round_key_named(&self, id: &KeyId) -> Option<SymmetricKey> {
        id.group_and_round().map(|(group, round)| round_key(&self.secret, group, round))
    }

    /// The round that the keys were in when there were only these `removals`.
    pub(crate) fn round_after(&self, removals: &[Record]) -> String {
        round(&self.secret, &Removals::among(removals.iter().flat_map(|record| &record.facts)))
    }

    /// The key that connection requests are encrypted for, and its private half.
    pub(crate) fn connect_key(&self) -> (AgreementKey, Zeroizing<[u8; 32]>) {
        let private = Zeroizing::new(self.secret.derive(Purpose::ConnectKey, &[]));
        let public = x25519(*private, X25519_BASEPOINT_BYTES);
        (AgreementKey::new(hex::encode(&public[..8]).into(), public), private)
    }
}

/// Every removal starts a new round. Ten characters is the longest id that other servers accept.
pub(super) fn round(secret: &Secret, removals: &Removals) -> String {
    let ids: Vec<_> = removals.ids.iter().map(String::as_bytes).collect();
    base64url::encode(secret.derive(Purpose::Epoch, &ids))[..10].into()
}

pub(super) fn group_id(secret: &Secret, folded_name: &str) -> String {
    hex::encode(&secret.derive(Purpose::GroupId, &[folded_name.as_bytes()])[..8])
}

pub(super) fn round_key(secret: &Secret, group: &str, round: &str) -> SymmetricKey {
    let bytes = secret.derive(Purpose::RoundKey, &[group.as_bytes(), round.as_bytes()]);
    SymmetricKey::new(KeyId::of_round(group, round), bytes)
}
