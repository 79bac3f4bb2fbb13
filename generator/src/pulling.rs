//! Taking into the repository what only the live site or its edge has.

use std::collections::BTreeMap;

use hosting::Marker;
use hosting::manage::Assignments;
use spxp::base64url;
use vault::diagnostic::{Diagnostic, Error};
use vault::ids::PostId;
use vault::keyring::Record;
use vault::{Vault, pulled};

/// Restores the removals that the `live` site has and this checkout lacks. Returns how many.
pub(crate) fn pull_removals(vault: &Vault, live: &Marker) -> Result<usize, Error> {
    let lock = vault.lock_to_change()?;
    let folder = vault.folder().keyring();
    let known = vault.keyring()?.removals;
    let records = vault.keyring_records();
    // Only the owner can seal a record, so one that opens is genuine. The host can have changed its name.
    let genuine = |(name, sealed): (&String, &String)| {
        let file = folder.join(name);
        let is_well_named = name
            .strip_suffix(".age")
            .is_some_and(|stem| hex::decode(stem).is_ok_and(|bytes| !bytes.is_empty()));
        let sealed = base64url::decode(sealed).ok().filter(|_| is_well_named && !file.exists())?;
        records
            .open(name, &sealed)
            .is_ok_and(|record: Record| record.is_removal_at(spxp::Timestamp::MAX))
            .then_some((file, sealed))
    };
    let missing: Option<Vec<_>> =
        live.removals.iter().filter(|(name, _)| !known.contains_key(*name)).map(genuine).collect();
    let missing = missing.ok_or_else(|| {
        let error =
            Diagnostic::new("the live site has a removal that this profile did not make");
        error
            .fix("If its secret was replaced, run `git pull` and `signpost key import`. Or another profile is at that address: check `url` in content/profile.toml.")
    })?;
    missing.iter().try_for_each(|(file, sealed)| lock.write(file, sealed))?;
    Ok(missing.len())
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
