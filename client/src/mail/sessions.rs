//! The sessions with each peer.
//!
//! There can be several, as when both sides start at once. A request goes out in the one that last
//! brought a request, and an answer in that of its request. A retired one starts nothing new.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use maep::{Bundle, Code, PeerId, Sealed, Session};
use zeroize::Zeroizing;

use super::{Desk, Result};

const MOST_PER_PEER: u32 = 16;
const COLUMN: &str = "state_enc";

/// Those that this transaction has touched. Each is written once, at its end.
#[derive(Default)]
pub(super) struct Sessions(HashMap<(PeerId, String), Session>);

impl Desk<'_> {
    /// The id of the session in which a request would go out.
    pub(super) fn current_session(&self, peer: &PeerId) -> Result<Option<String>> {
        let query = "SELECT session_id FROM sessions WHERE peer_id = ? AND NOT is_retired
            ORDER BY used_at DESC, rowid DESC LIMIT 1";
        Ok(self.store.row(query, [peer.to_string()])?.map(|(id,)| id))
    }

    /// Starts one from `fresh` prekeys, or failing that from the last that we were told of.
    pub(super) fn start_session(&mut self, peer: &PeerId, fresh: Option<Bundle>) -> Result<String> {
        let contact = self.contact(peer)?;
        let mut bundles = fresh.into_iter().chain(contact.spk.map(Bundle::from));
        let bundle = bundles.find(|it| !contact.revoked.contains(&it.spk.key.id()));
        let bundle = bundle.ok_or_else(|| match fresh {
            Some(_) => Code::PrekeyInvalid.because("they have revoked the prekey that is on offer"),
            None => Code::PrekeyExhausted.because("they have published no prekey yet"),
        })?;
        let session = Session::start(self.identity, peer, &bundle, self.store.random)?;
        self.add_session(peer, session)
    }

    pub(super) fn seal(
        &mut self,
        peer: &PeerId,
        session_id: &str,
        plaintext: &str,
    ) -> Result<Sealed> {
        self.load_session(peer, session_id)?;
        let session = self.sessions.0.get_mut(&(*peer, session_id.into())).ok_or_else(unknown)?;
        Ok(session.seal(plaintext.as_bytes(), self.store.random)?)
    }

    /// Changes nothing, and spends no prekey, unless the message opens.
    pub(super) fn open(&mut self, peer: &PeerId, sealed: &Sealed) -> Result<Zeroizing<Vec<u8>>> {
        if let Some(session) = self.load_session(peer, &sealed.session_id)? {
            return Ok(session.open(sealed)?);
        }
        let opening = sealed.prekey.as_ref().ok_or_else(unknown)?;
        let mut session = Session::accept(self.identity, peer, opening, self.prekeys_of(opening)?)?;
        let plaintext = session.open(sealed)?;
        self.spend(opening)?;
        self.add_session(peer, session).map(|_| plaintext)
    }

    pub(super) fn prefer(&self, peer: &PeerId, session_id: &str) -> Result<()> {
        let statement = "UPDATE sessions SET used_at = ?3 WHERE peer_id = ?1 AND session_id = ?2 AND used_at < ?3";
        self.store.run(statement, (peer.to_string(), session_id, self.millis())).map(drop)
    }

    /// Retires one session, or with `None` all. Returns whether there was any.
    pub(super) fn retire(&self, peer: &PeerId, session_id: Option<&str>) -> Result<bool> {
        let statement = "UPDATE sessions SET is_retired = 1 WHERE peer_id = ? AND session_id = coalesce(?, session_id)";
        self.store.run(statement, (peer.to_string(), session_id))
    }

    pub(super) fn save_sessions(&mut self) -> Result<()> {
        let mut sessions: Vec<_> = self.sessions.0.drain().collect();
        sessions.sort_by(|a, b| a.0.cmp(&b.0));
        for ((peer, id), session) in sessions {
            let row = (self.store.seal(COLUMN, &session), peer.to_string(), id);
            self.store.run(
                "UPDATE sessions SET state_enc = ? WHERE peer_id = ? AND session_id = ?",
                row,
            )?;
        }
        Ok(())
    }

    fn load_session(&mut self, peer: &PeerId, id: &str) -> Result<Option<&mut Session>> {
        let name = peer.to_string();
        Ok(match self.sessions.0.entry((*peer, id.into())) {
            Entry::Occupied(entry) => Some(entry.into_mut()),
            Entry::Vacant(entry) => {
                let query = "SELECT state_enc FROM sessions WHERE peer_id = ? AND session_id = ?";
                let row = self.store.row(query, (name, id))?;
                row.map(|(sealed,)| self.store.unseal(COLUMN, sealed))
                    .transpose()?
                    .map(|it| entry.insert(it))
            }
        })
    }

    fn add_session(&mut self, peer: &PeerId, session: Session) -> Result<String> {
        let (name, id) = (peer.to_string(), session.id().to_owned());
        let prune = "DELETE FROM sessions WHERE rowid IN
            (SELECT rowid FROM sessions WHERE peer_id = ? ORDER BY used_at DESC LIMIT -1 OFFSET ?)";
        self.store.run(prune, (&name, MOST_PER_PEER - 1))?;
        self.store
            .run("INSERT INTO sessions VALUES (?, ?, 0, ?, x'')", (name, &id, self.millis()))?;
        self.sessions.0.insert((*peer, id.clone()), session);
        Ok(id)
    }
}

fn unknown() -> maep::Error {
    Code::SessionNotFound.because("this device has no such session")
}
