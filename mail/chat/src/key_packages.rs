//! The table of the private halves of this device's key packages.

use signpost_mail::Transaction;

use crate::error::{Error, Result};
use crate::limits::LONGEST_ABSENCE;
use crate::mls::{self, OwnPackage};

/// Packages that were handed out but never used would pile up without a limit.
const MOST_ONE_TIME: u32 = 1000;
const COLUMN: &str = "bundle_enc";

/// Makes a package, and returns its public half. It is stored before it is published.
pub(crate) fn create(transaction: &mut Transaction<'_>, is_last_resort: bool) -> Result<String> {
    let site = transaction.site.ok_or(Error::NoEdge)?;
    let package = OwnPackage::new(transaction.identity, site, transaction.now, is_last_resort)?;
    let bundle = transaction.encrypt(COLUMN, &package);
    let row = (package.reference()?, is_last_resort, transaction.millis(), bundle);
    transaction.execute("INSERT INTO key_packages VALUES (?, ?, ?, NULL, ?)", row)?;
    package.to_text()
}

/// The last resort that is on offer, if it was made after `since`.
pub(crate) fn last_resort(transaction: &Transaction<'_>, since: i64) -> Result<Option<OwnPackage>> {
    let query = "SELECT bundle_enc FROM key_packages
        WHERE is_last_resort AND withdrawn_at IS NULL AND made_at > ?";
    Ok(transaction.decrypted_row(COLUMN, query, [since])?)
}

/// Notes that no package so far is on offer any more. They still open the invitations that wait.
pub(crate) fn withdraw_all(transaction: &Transaction<'_>) -> Result<()> {
    let statement = "UPDATE key_packages SET withdrawn_at = ? WHERE withdrawn_at IS NULL";
    Ok(transaction.execute(statement, [transaction.millis()])?)
}

/// Destroys the packages for which no invitation can come any more, and the oldest past the limit.
pub(crate) fn destroy_expired(transaction: &Transaction<'_>) -> Result<()> {
    let statement = "DELETE FROM key_packages WHERE withdrawn_at <= ? OR rowid IN
        (SELECT rowid FROM key_packages WHERE NOT is_last_resort ORDER BY rowid DESC LIMIT -1 OFFSET ?)";
    Ok(transaction.execute(statement, (transaction.millis() - LONGEST_ABSENCE, MOST_ONE_TIME))?)
}

pub(crate) fn destroy_all(transaction: &Transaction<'_>) -> Result<()> {
    Ok(transaction.execute("DELETE FROM key_packages", [])?)
}

/// The package of this device's that `welcome` is for.
pub(crate) fn named_in(transaction: &Transaction<'_>, welcome: &str) -> Result<Option<OwnPackage>> {
    let query = "SELECT bundle_enc FROM key_packages WHERE reference = ?";
    for reference in mls::packages_named_in(welcome)? {
        if let Some(package) = transaction.decrypted_row(COLUMN, query, [reference])? {
            return Ok(Some(package));
        }
    }
    Ok(None)
}

/// Destroys `package` now that it has been used, unless it is a last resort.
pub(crate) fn spend(transaction: &Transaction<'_>, package: &OwnPackage) -> Result<()> {
    let statement = "DELETE FROM key_packages WHERE reference = ? AND NOT is_last_resort";
    Ok(transaction.execute(statement, [package.reference()?])?)
}
