//! The keys of groups, which follow from a keyring's secret and so need no record.

use spxp::{KeyId, SymmetricKey, base64url};

use crate::ids::GroupId;
use crate::keyring::removals::Removals;
use crate::secret::{Purpose, Secret};

/// Names the keys that are in use after `removals`. Every removal starts a new round.
pub(super) fn round(secret: &Secret, removals: &Removals) -> String {
    /// Other servers accept no longer id.
    const LENGTH: usize = 10;
    let ids: Vec<_> = removals.ids().map(|id| id.as_str().as_bytes()).collect();
    base64url::encode(secret.derive(Purpose::Epoch, &ids))[..LENGTH].into()
}

pub(super) fn round_key(secret: &Secret, group: &GroupId, round: &str) -> SymmetricKey {
    let bytes = secret.derive(Purpose::RoundKey, &[group.as_str().as_bytes(), round.as_bytes()]);
    SymmetricKey::new(KeyId::of_round(group.as_str(), round), bytes)
}
