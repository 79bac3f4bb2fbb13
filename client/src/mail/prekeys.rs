//! The private halves of this device's prekeys, and their lives.

use maep::{Card, Code, KeyUpdate, Opening, Prekey, SecretKey, SignedPrekey};

use super::holder::STARTS_AFRESH;
use super::{DAY, Desk, Result};

const ROTATION: i64 = 7 * DAY;
/// Those that were handed out but never used would otherwise pile up.
const MOST_OPKS: u32 = 1000;
const COLUMN: &str = "priv_enc";

impl Desk<'_> {
    /// The current one, which is replaced once it is a week old.
    pub fn signed_prekey(&mut self) -> Result<SignedPrekey> {
        let now = self.millis();
        self.store
            .run("DELETE FROM prekeys WHERE status = 'replaced' AND expires_at <= ?", [now])?;
        let query = "SELECT priv_enc FROM prekeys WHERE status = 'current' AND expires_at > ?";
        if let Some((sealed,)) = self.store.row(query, [now])? {
            return Ok(Prekey(self.store.unseal::<SecretKey>(COLUMN, sealed)?.public())
                .signed(self.identity));
        }
        // The old one may be on a card, and then in a letter that waits for a week.
        let kept_until = now + 1000 * (Card::LIFETIME.as_secs() + i64::from(maep::MAX_TTL));
        let statement =
            "UPDATE prekeys SET status = 'replaced', expires_at = ? WHERE status = 'current'";
        let is_rotation = self.store.run(statement, [kept_until])?;
        let spk = self.new_prekey("spk", "current", Some(now + ROTATION))?.signed(self.identity);
        // All others ask the mailbox.
        for contact in self.contacts()?.iter().filter(|it| is_rotation && it.card.is_some()) {
            self.announce(&contact.peer, KeyUpdate { spk, revoked: Vec::new(), refused: None })?;
        }
        Ok(spk)
    }

    /// New one-time prekeys. They are stored before they are published, and published only once.
    pub(super) fn one_time_prekeys(&mut self, count: usize) -> Result<Vec<Prekey>> {
        let keys = (0..count).map(|_| self.new_prekey("opk", "published", None)).collect();
        let statement = "DELETE FROM prekeys WHERE rowid IN
            (SELECT rowid FROM prekeys WHERE kind = 'opk' ORDER BY rowid DESC LIMIT -1 OFFSET ?)";
        self.store.run(statement, [MOST_OPKS]).and(keys)
    }

    /// Destroys all prekeys, ends all sessions, and tells everyone. Returns how many that is.
    pub fn revoke(&mut self) -> Result<usize> {
        self.signed_prekey()?;
        let query = "SELECT id FROM prekeys WHERE kind = 'spk' ORDER BY rowid DESC LIMIT ?";
        let rows = self.store.rows(query, [u32::try_from(maep::MOST_REVOKED).unwrap_or(0)])?;
        let revoked: Vec<_> = rows.into_iter().map(|(id,)| id).collect();
        self.store.run("DELETE FROM prekeys", [])?;
        self.store.set_fact(STARTS_AFRESH, "")?;
        let (spk, mut told) = (self.signed_prekey()?, 0);
        for contact in self.contacts()? {
            if self.retire(&contact.peer, None)? || contact.is_known() {
                self.announce(
                    &contact.peer,
                    KeyUpdate { spk, revoked: revoked.clone(), refused: None },
                )?;
                told += 1;
            }
        }
        Ok(told)
    }

    /// The private halves of the prekeys that `opening` names.
    pub(super) fn prekeys_of(&self, opening: &Opening) -> Result<(SecretKey, Option<SecretKey>)> {
        let find = |kind: &str, id: &str| {
            let query = "SELECT priv_enc FROM prekeys WHERE kind = ? AND id = ?";
            let gone = || Code::PrekeyInvalid.because("that prekey is spent, revoked or unknown");
            let (sealed,) = self.store.row(query, [kind, id])?.ok_or_else(gone)?;
            self.store.unseal(COLUMN, sealed)
        };
        Ok((
            find("spk", &opening.spk_id)?,
            opening.opk_id.as_ref().map(|id| find("opk", id)).transpose()?,
        ))
    }

    pub(super) fn spend(&self, opening: &Opening) -> Result<()> {
        self.store
            .run("DELETE FROM prekeys WHERE kind = 'opk' AND id = ?", [&opening.opk_id])
            .map(drop)
    }

    fn new_prekey(&mut self, kind: &str, status: &str, expires_at: Option<i64>) -> Result<Prekey> {
        let secret = SecretKey::from((self.store.random)());
        let (key, sealed) = (Prekey(secret.public()), self.store.seal(COLUMN, &secret));
        let row = (key.id(), kind, sealed, status, expires_at);
        self.store.run("INSERT INTO prekeys VALUES (?, ?, ?, ?, ?)", row).map(|_| key)
    }
}
