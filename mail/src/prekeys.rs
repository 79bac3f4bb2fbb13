//! The table of the private halves of this device's prekeys.
//!
//! Whoever starts a session with this device names its signed prekey (`spk`), and if they got one,
//! a one-time prekey (`opk`).

use maep::{Code, Opening, Prekey, SecretKey};

use crate::error::Result;
use crate::transaction::Transaction;

/// One-time prekeys that were handed out but never used would pile up without a limit.
const MOST_ONE_TIME: u32 = 1000;
const COLUMN: &str = "priv_enc";

/// The prekey that is to be signed and handed out, unless it is due to be replaced.
pub(crate) fn current(transaction: &Transaction<'_>) -> Result<Option<Prekey>> {
    let query = "SELECT priv_enc FROM prekeys WHERE status = 'current' AND expires_at > ?";
    let secret = transaction.decrypted_row::<SecretKey>(COLUMN, query, [transaction.millis()])?;
    Ok(secret.map(|secret| Prekey(secret.public())))
}

/// Makes a signed prekey that is current until `expires_at`.
pub(crate) fn create_current(transaction: &mut Transaction<'_>, expires_at: i64) -> Result<Prekey> {
    create(transaction, "spk", "current", Some(expires_at))
}

/// Marks the current prekey as replaced. Returns whether there was one.
pub(crate) fn replace_current(transaction: &Transaction<'_>, kept_until: i64) -> Result<bool> {
    let statement =
        "UPDATE prekeys SET status = 'replaced', expires_at = ? WHERE status = 'current'";
    transaction.changes_any(statement, [kept_until])
}

/// Destroys the replaced prekeys that have been kept for long enough.
pub(crate) fn destroy_expired(transaction: &Transaction<'_>) -> Result<()> {
    transaction.execute(
        "DELETE FROM prekeys WHERE status = 'replaced' AND expires_at <= ?",
        [transaction.millis()],
    )
}

/// Destroys every prekey. Returns the ids of the newest signed ones, as many as a revocation can name.
pub(crate) fn destroy_all(transaction: &Transaction<'_>) -> Result<Vec<String>> {
    let query = "SELECT id FROM prekeys WHERE kind = 'spk' ORDER BY rowid DESC LIMIT ?";
    let rows = transaction.rows(query, [u32::try_from(maep::MOST_REVOKED).unwrap_or(0)])?;
    transaction.execute("DELETE FROM prekeys", [])?;
    Ok(rows.into_iter().map(|(id,)| id).collect())
}

/// Makes one-time prekeys. They are stored before they are published, and published only once.
pub(crate) fn create_one_time(
    transaction: &mut Transaction<'_>,
    count: usize,
) -> Result<Vec<Prekey>> {
    let keys =
        (0..count).map(|_| create(transaction, "opk", "published", None)).collect::<Result<_>>()?;
    let drop_oldest = "DELETE FROM prekeys WHERE rowid IN
        (SELECT rowid FROM prekeys WHERE kind = 'opk' ORDER BY rowid DESC LIMIT -1 OFFSET ?)";
    transaction.execute(drop_oldest, [MOST_ONE_TIME])?;
    Ok(keys)
}

pub(crate) fn has_one_time(transaction: &Transaction<'_>) -> Result<bool> {
    transaction.exists("SELECT 1 FROM prekeys WHERE kind = 'opk' LIMIT 1", [])
}

/// The private halves of the signed prekey and of the one-time prekey that `opening` names.
pub(crate) fn secrets_for(
    transaction: &Transaction<'_>,
    opening: &Opening,
) -> Result<(SecretKey, Option<SecretKey>)> {
    let signed = secret(transaction, "spk", &opening.spk_id)?;
    let one_time = opening.opk_id.as_ref().map(|id| secret(transaction, "opk", id)).transpose()?;
    Ok((signed, one_time))
}

/// Destroys the one-time prekey that `opening` names, if it names one.
pub(crate) fn spend(transaction: &Transaction<'_>, opening: &Opening) -> Result<()> {
    transaction.execute("DELETE FROM prekeys WHERE kind = 'opk' AND id = ?", [&opening.opk_id])
}

fn secret(transaction: &Transaction<'_>, kind: &str, id: &str) -> Result<SecretKey> {
    let query = "SELECT priv_enc FROM prekeys WHERE kind = ? AND id = ?";
    let gone = || Code::PrekeyInvalid.because("that prekey is spent, revoked or unknown");
    Ok(transaction.decrypted_row(COLUMN, query, [kind, id])?.ok_or_else(gone)?)
}

fn create(
    transaction: &mut Transaction<'_>,
    kind: &str,
    status: &str,
    expires_at: Option<i64>,
) -> Result<Prekey> {
    let secret = SecretKey::from((transaction.random)());
    let key = Prekey(secret.public());
    let row = (key.id(), kind, transaction.encrypt(COLUMN, &secret), status, expires_at);
    transaction.execute("INSERT INTO prekeys VALUES (?, ?, ?, ?, ?)", row)?;
    Ok(key)
}
