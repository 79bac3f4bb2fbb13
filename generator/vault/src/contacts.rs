//! Storing a new contact in the keyring, and later the package that completes the connection.

use std::collections::BTreeMap;

use hosting::contacts::digest;
use spxp::connect::Package;
use spxp::{Jwe, Timestamp};

use crate::diagnostic::{Diagnostic, Error};
use crate::keyring::connecting::{self, NewTerms};
use crate::keyring::contact::{Opening, Peer, Terms};
use crate::vault::Vault;

/// Makes `peer` a contact, or adds to what they have. With an `opening`, it also seals our package.
pub fn add(
    vault: &Vault,
    peer: &Peer,
    new: NewTerms<'_>,
    opening: Option<Opening>,
    now: Timestamp,
) -> Result<Terms, Error> {
    let lock = vault.lock_to_change()?;
    let (record, terms) = connecting::add_contact(&vault.keyring()?, peer, new, opening, now)?;
    vault.keyring_records().append(&lock, &record)?;
    Ok(terms)
}

/// Stores the packages that complete exchanges, given by the [`digest`] of their `establishId`.
/// Returns the names of the contacts. A package that does not open becomes a warning.
pub fn complete(
    vault: &Vault,
    packages: &BTreeMap<String, Jwe>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<String>, Error> {
    let lock = vault.lock_to_change()?;
    let keyring = vault.keyring()?;
    let mut names = Vec::new();
    for (reader, contact) in keyring.contacts() {
        for (exchange, _) in contact.exchanges().filter(|(_, is_complete)| !is_complete) {
            let Opening { establish_id, establish_key, .. } = &exchange.opening;
            let Some(sealed) = packages.get(&digest(establish_id)) else { continue };
            match Package::open(sealed, &contact.terms().peer.key, establish_id, establish_key) {
                Ok(package) => {
                    let record = connecting::connected(reader, package);
                    vault.keyring_records().append(&lock, &record)?;
                    names.push(reader.name().to_owned());
                }
                Err(error) => warnings.push(refusal(reader.name(), &error)),
            }
        }
    }
    Ok(names)
}

fn refusal(name: &str, error: &spxp::Error) -> Diagnostic {
    Diagnostic::new(format!("a contact's answer is refused: {error}")).confidential_fix(format!(
        "{name} has your keys all the same. `signpost reader remove` takes them back."
    ))
}
