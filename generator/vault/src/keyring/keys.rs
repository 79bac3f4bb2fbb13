//! The keys of groups, which follow from a keyring's secret and so need no record.

use spxp::{KeyId, SymmetricKey};

use crate::ids::GroupId;
use crate::secret::{Purpose, Secret};

pub(super) fn round_key(secret: &Secret, group: &GroupId, round: &str) -> SymmetricKey {
    let bytes = secret.derive(Purpose::RoundKey, &[group.as_str().as_bytes(), round.as_bytes()]);
    SymmetricKey::new(KeyId::of_round(group.as_str(), round), bytes)
}

/// The key of the grants in a site's marker, for the keyring whose first record has this name.
pub(super) fn marker_key(fingerprint: &str, record_name: &str) -> SymmetricKey {
    let derive = |part: &str| {
        let fields = [part, fingerprint, record_name].map(str::as_bytes);
        spxp::derive(&[0; 32], "signpost/1/grants", &fields)
    };
    SymmetricKey::new(hex::encode(&derive("id")[..8]).into(), derive("key"))
}
