//! Taking into the repository what only the live site or its edge has.

use std::collections::BTreeMap;
use std::path::PathBuf;

use hosting::Marker;
use hosting::manage::Assignments;
use spxp::base64url;
use vault::diagnostic::{Diagnostic, Error};
use vault::ids::PostId;
use vault::keyring::Record;
use vault::keyring::marker::Grants;
use vault::{Vault, pulled};

/// How many records of each kind were taken from a live site's marker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Restored {
    /// Those that take access away.
    pub removals: usize,
    /// Those that give or change it.
    pub grants: usize,
}

/// Restores the keyring's records that the `live` site has and this checkout lacks.
pub(crate) fn pull_keyring(vault: &Vault, live: &Marker) -> Result<Restored, Error> {
    let lock = vault.lock_to_change()?;
    let folder = vault.folder().keyring();
    let known = vault.keyring()?.removals;
    let removals = live.removals.iter().filter(|(name, _)| !known.contains_key(*name));
    let is_removal = |record: &Record| record.is_removal_at(spxp::Timestamp::MAX);
    let removals = genuine(vault, removals, is_removal).ok_or_else(|| foreign("removal"))?;

    let granted =
        Grants::of(live, vault.folder())?.map(|grants| grants.records).unwrap_or_default();
    let grants = granted.iter().filter(|(name, _)| !folder.join(name).exists());
    let grants =
        genuine(vault, grants, Record::is_for_the_marker).ok_or_else(|| foreign("grant"))?;

    // Removals come first, so that a command that is killed here has given no access back.
    removals.iter().chain(&grants).try_for_each(|(file, sealed)| lock.write(file, sealed))?;
    Ok(Restored { removals: removals.len(), grants: grants.len() })
}

/// The file and the bytes of each of `carried`, if all are new records of the expected kind.
///
/// Only the owner can seal a record, so one that opens is genuine. The host can have changed its name.
fn genuine<'a>(
    vault: &Vault,
    carried: impl Iterator<Item = (&'a String, &'a String)>,
    is_expected: impl Fn(&Record) -> bool,
) -> Option<Vec<(PathBuf, Vec<u8>)>> {
    let records = vault.keyring_records();
    let check = |(name, sealed): (&String, &String)| {
        let file = vault.folder().keyring().join(name);
        let is_well_named = name
            .strip_suffix(".age")
            .is_some_and(|stem| hex::decode(stem).is_ok_and(|bytes| !bytes.is_empty()));
        let sealed = base64url::decode(sealed).ok().filter(|_| is_well_named && !file.exists())?;
        let record = records.open(name, &sealed).ok()?;
        is_expected(&record).then_some((file, sealed))
    };
    carried.map(check).collect()
}

fn foreign(kind: &str) -> Diagnostic {
    Diagnostic::new(format!("the live site has a {kind} that this profile did not make"))
        .fix("If its secret was replaced, run `git pull` and `signpost key import`. Or another profile is at that address: check `url` in content/profile.toml.")
}

/// Records the places that the edge gave to late posts, for builds to use. Returns how many are new.
pub(crate) fn pull_assignments(vault: &Vault, assignments: Assignments) -> Result<usize, Error> {
    let lock = vault.lock_to_change()?;
    let known = vault.pulled()?.assigned;
    let assigned: BTreeMap<_, _> = assignments
        .assigned
        .into_iter()
        .filter_map(|(id, seqts)| Some((PostId::parse(&id)?, seqts)))
        .filter(|(id, seqts)| known.get(id) < Some(seqts))
        .collect();
    let count = assigned.len();
    if count > 0 {
        vault.pulled_records().append(&lock, &pulled::Record::Sequence { assigned })?;
    }
    Ok(count)
}
