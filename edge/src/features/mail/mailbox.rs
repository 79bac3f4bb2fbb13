//! Whose mailbox this is, whether it is open, whom it knows, and how much it holds.

use hosting::bundle::Manifest;
use maep::{Code, PeerId, SignedPrekey};
use spxp::Timestamp;

use crate::features::senders;
use crate::refusal::Refusal;
use crate::sql::{Json, Sql};

const ROOM_PER_SENDER: Room = Room { letters: 1000, bytes: 16 << 20 };
/// All who paid share this room, so that strangers cannot fill the mailbox.
const ROOM_FOR_PAID: Room = Room { letters: 2000, bytes: 32 << 20 };

/// How much may wait.
struct Room {
    letters: usize,
    bytes: usize,
}

impl Room {
    /// Refuses a letter of `size` that does not fit beside the `letters` and `bytes` that wait.
    fn check(&self, (letters, bytes): (usize, usize), size: usize) -> Result<(), Refusal> {
        if letters >= self.letters || bytes + size > self.bytes {
            return Err(Refusal::busy("the mailbox is full until its owner empties it"));
        }
        Ok(())
    }
}

/// The owner's peer id, which is the profile key.
pub(crate) fn owner(manifest: &Manifest) -> PeerId {
    PeerId(*manifest.public_key.as_bytes())
}

/// The holder's signed prekey. It refuses if no device has opened the mailbox under the deployed key.
pub(super) fn signed_prekey(sql: &dyn Sql, manifest: &Manifest) -> Result<SignedPrekey, Refusal> {
    let stored = sql.row("SELECT spk FROM mailbox WHERE peer = ?", &[&owner(manifest)])?;
    stored.map(|Json(prekey)| prekey).ok_or_else(|| {
        Code::PrekeyExhausted.because("its owner has not opened this mailbox yet").into()
    })
}

/// Whether the owner follows `sender`, is connected with them, or has let them write.
pub(super) fn is_known(sql: &dyn Sql, sender: &PeerId) -> Result<bool, Refusal> {
    if let Some(key) = sender.key()
        && senders::is_allowed(sql, &key)?
    {
        return Ok(true);
    }
    sql.exists("SELECT 1 FROM correspondents WHERE peer = ?", &[sender])
}

/// The id of the device that holds the mailbox.
pub(crate) fn holding_device(sql: &dyn Sql) -> Result<Option<String>, Refusal> {
    sql.row("SELECT device FROM mailbox", &[])
}

/// The place of the newest letter that waits.
pub(crate) fn last_letter(sql: &dyn Sql) -> Result<Option<i64>, Refusal> {
    sql.row("SELECT place FROM letters ORDER BY place DESC LIMIT 1", &[])
}

pub(super) fn drop_expired(sql: &dyn Sql, now: Timestamp) -> Result<(), Refusal> {
    sql.run("DELETE FROM letters WHERE expires <= ?", &[&now])
}

/// Refuses if one more letter of `size` from `sender` does not fit.
pub(super) fn check_room_for(sql: &dyn Sql, sender: &PeerId, size: usize) -> Result<(), Refusal> {
    let query = "SELECT count(*), coalesce(sum(bytes), 0) FROM letters WHERE sender = ?";
    ROOM_PER_SENDER.check(sql.aggregate(query, &[sender])?, size)
}

/// Refuses if one more letter of `size` that was paid for does not fit.
pub(super) fn check_room_for_paid(sql: &dyn Sql, size: usize) -> Result<(), Refusal> {
    let query = "SELECT count(*), coalesce(sum(bytes), 0) FROM letters WHERE is_paid = 1";
    ROOM_FOR_PAID.check(sql.aggregate(query, &[])?, size)
}
