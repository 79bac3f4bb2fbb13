//! The table of sessions, each of which is a double ratchet with one peer.
//!
//! A peer can have several, as when both sides start one at once. A request goes out in the session
//! that last brought a request, and an answer in the session of its request. A retired session still
//! opens what arrives, but carries no new request.

use maep::{Bundle, Code, PeerId, Sealed, Session};
use zeroize::Zeroizing;

use crate::error::Result;
use crate::transaction::Transaction;
use crate::{contacts, prekeys};

const MOST_PER_PEER: u32 = 16;
const COLUMN: &str = "state_enc";

/// The id of the session in which a request would go out.
pub(crate) fn current(transaction: &Transaction<'_>, peer: &PeerId) -> Result<Option<String>> {
    let query = "SELECT session_id FROM sessions WHERE peer_id = ? AND NOT is_retired
        ORDER BY used_at DESC, rowid DESC LIMIT 1";
    Ok(transaction.row(query, [peer.to_string()])?.map(|(id,)| id))
}

/// Starts a session from `fresh` prekeys, or else from the last that `peer` announced. Returns its id.
pub(crate) fn start(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    fresh: Option<Bundle>,
) -> Result<String> {
    let contact = contacts::get(transaction, peer)?;
    let mut bundles = fresh.into_iter().chain(contact.spk.map(Bundle::from));
    let bundle = bundles.find(|bundle| !contact.has_revoked(&bundle.spk));
    let bundle = bundle.ok_or_else(|| match fresh {
        Some(_) => Code::PrekeyInvalid.because("they have revoked the prekey that is on offer"),
        None => Code::PrekeyExhausted.because("they have published no prekey yet"),
    })?;
    let session = Session::start(transaction.identity, peer, &bundle, transaction.random)?;
    add(transaction, peer, session)
}

pub(crate) fn seal(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    session_id: &str,
    plaintext: &str,
) -> Result<Sealed> {
    let key = load(transaction, peer, session_id)?;
    let session = transaction.sessions.get_mut(&key).ok_or_else(no_such_session)?;
    Ok(session.seal(plaintext.as_bytes(), transaction.random)?)
}

/// Decrypts `sealed`, and accepts the session that it starts, if any. Unless it opens, this changes
/// nothing and spends no prekey.
pub(crate) fn open(
    transaction: &mut Transaction<'_>,
    peer: &PeerId,
    sealed: &Sealed,
) -> Result<Zeroizing<Vec<u8>>> {
    let key = load(transaction, peer, &sealed.session_id)?;
    if let Some(session) = transaction.sessions.get_mut(&key) {
        return Ok(session.open(sealed)?);
    }
    let opening = sealed.prekey.as_ref().ok_or_else(no_such_session)?;
    let secrets = prekeys::secrets_for(transaction, opening)?;
    let mut session = Session::accept(transaction.identity, peer, opening, secrets)?;
    let plaintext = session.open(sealed)?;
    prekeys::spend(transaction, opening)?;
    add(transaction, peer, session)?;
    Ok(plaintext)
}

/// Makes this the session in which the next request goes out, unless it is retired.
pub(crate) fn prefer(transaction: &Transaction<'_>, peer: &PeerId, session_id: &str) -> Result<()> {
    let statement =
        "UPDATE sessions SET used_at = ?3 WHERE peer_id = ?1 AND session_id = ?2 AND used_at < ?3";
    transaction.execute(statement, (peer.to_string(), session_id, transaction.millis()))
}

pub(crate) fn retire(transaction: &Transaction<'_>, peer: &PeerId, session_id: &str) -> Result<()> {
    let statement = "UPDATE sessions SET is_retired = 1 WHERE peer_id = ? AND session_id = ?";
    transaction.execute(statement, (peer.to_string(), session_id))
}

/// Returns whether there was any session with `peer`.
pub(crate) fn retire_all(transaction: &Transaction<'_>, peer: &PeerId) -> Result<bool> {
    transaction
        .changes_any("UPDATE sessions SET is_retired = 1 WHERE peer_id = ?", [peer.to_string()])
}

/// Writes the sessions that this transaction has used.
pub(crate) fn save(transaction: &mut Transaction<'_>) -> Result<()> {
    let mut used: Vec<_> = transaction.sessions.drain().collect();
    // A fixed order keeps a seeded simulation repeatable.
    used.sort_by(|(left, _), (right, _)| left.cmp(right));
    for ((peer, id), session) in used {
        let row = (transaction.encrypt(COLUMN, &session), peer.to_string(), id);
        transaction.execute(
            "UPDATE sessions SET state_enc = ? WHERE peer_id = ? AND session_id = ?",
            row,
        )?;
    }
    Ok(())
}

/// Reads a session into the transaction, unless it is there or does not exist. Returns its key there.
fn load(transaction: &mut Transaction<'_>, peer: &PeerId, id: &str) -> Result<(PeerId, String)> {
    let key = (*peer, id.to_owned());
    if !transaction.sessions.contains_key(&key) {
        let query = "SELECT state_enc FROM sessions WHERE peer_id = ? AND session_id = ?";
        if let Some(session) = transaction.decrypted_row(COLUMN, query, (peer.to_string(), id))? {
            transaction.sessions.insert(key.clone(), session);
        }
    }
    Ok(key)
}

fn add(transaction: &mut Transaction<'_>, peer: &PeerId, session: Session) -> Result<String> {
    let id = session.id().to_owned();
    let drop_oldest = "DELETE FROM sessions WHERE rowid IN
        (SELECT rowid FROM sessions WHERE peer_id = ? ORDER BY used_at DESC LIMIT -1 OFFSET ?)";
    transaction.execute(drop_oldest, (peer.to_string(), MOST_PER_PEER - 1))?;
    // The state stays empty until `save` writes it.
    let row = (peer.to_string(), &id, transaction.millis());
    transaction.execute("INSERT INTO sessions VALUES (?, ?, 0, ?, x'')", row)?;
    transaction.sessions.insert((*peer, id.clone()), session);
    Ok(id)
}

fn no_such_session() -> maep::Error {
    Code::SessionNotFound.because("this device has no such session")
}
